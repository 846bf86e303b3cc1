"""Estimators: functions of a model, a record and typed settings that return a Posterior."""
