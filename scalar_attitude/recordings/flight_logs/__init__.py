"""The logs of PX4 and ArduPilot: a scanner for each format fills a Log, which is then merged."""
