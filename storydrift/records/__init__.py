"""From what files hold (`Trace`) to what estimators read (`Record`)."""
