"""`check` and `calibrate`: what is wrong with a sensor, and the parameters that fix it.

`survey` samples the recording, `diagnosis` tries fixes on that sample and accepts them by
`evidence`, `trial` runs the estimator with them, and `findings` puts the outcome into words.
"""
