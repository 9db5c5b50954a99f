"""The ways to integrate a plant along the segments of a run, with a module for each.

Each has a class with one method, `Backend.integrate`, which `base.py` documents. `../plan.py`
chooses among them. To add one, give it a `BackendKind` there, and open it in `../run.py`.
"""
