"""The sensor check: the diagnosis, with findings on timing and observability added."""
