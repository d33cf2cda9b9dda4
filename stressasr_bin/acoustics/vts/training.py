"""Training for noise compensation: clean mixtures, and what is needed to take them back to the mel bands."""

from dataclasses import dataclass

from stressasr_bin.acoustics.gmm.training import GmmTrainer
from stressasr_bin.acoustics.training import Sweep
from stressasr_bin.acoustics.vts.model import Vts
from stressasr_bin.errors import InputError
from stressasr_bin.features.frontend import FEATURE_STAGES, FrontEnd
from stressasr_bin.features.mel import Mfcc

_MOST_BANDS = 120  # the compensation loops keep a vector for each on the stack


@dataclass(frozen=True)
class VtsTrainer(GmmTrainer):
    """Gaussian mixtures that adapt to the noise and channel of each utterance by vector Taylor series."""

    def start(self, sweep: Sweep, frontend: FrontEnd | None) -> Vts:
        mfcc = frontend.features if frontend else None
        later = [stage for stage in frontend.stages if stage.tool in FEATURE_STAGES] if frontend else []
        fits = [stage.tool for stage in later] in ([], ["add-deltas"])
        if (
            not (fits and isinstance(mfcc, Mfcc))
            or mfcc.use_energy
            or mfcc.htk_compat
            or mfcc.num_mel_bins > _MOST_BANDS
        ):
            raise InputError(
                "--emission=vts needs a --frontend of `compute-feats --type=mfcc --use-energy=false`, "
                f"with at most {_MOST_BANDS} mel bins, and after it nothing but add-deltas"
            )
        gmm = super().start(sweep, frontend)
        layout = (mfcc.dct, sweep.inventory.non_word_states, later[0] if later else None)
        return Vts(gmm.state, gmm.weights, gmm.means, gmm.variances, *layout)
