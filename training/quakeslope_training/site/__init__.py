"""Site models: Fs of one problem, sharpest near its threshold. Both ways to train one bring scikit-learn."""
