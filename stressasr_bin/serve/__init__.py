"""The two servers: the page for recording, and Wyoming for Home Assistant."""
