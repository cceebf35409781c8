"""Every check that may raise a doubt about a model or its answer. `examination.py` says which are made when."""
