"""The verifiers of the models that the release ad56547 stored. No new model gets one."""
