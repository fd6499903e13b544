"""How much the paper's estimators smooth: cross-validation, the plug-in and the asymptotics."""
