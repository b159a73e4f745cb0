"""Writes a real classifier's probabilities, for `cpdro evaluate`. Needs scikit-learn."""

import sys

import numpy as np
from sklearn.datasets import load_digits
from sklearn.linear_model import LogisticRegression


def main(path: str) -> None:
    images, labels = load_digits(return_X_y=True)
    # Few training images leave most for the study, and a classifier that is often unsure.
    trained = 100
    model = LogisticRegression(max_iter=1000).fit(images[:trained] / 16, labels[:trained])
    rows = np.column_stack([labels[trained:], model.predict_proba(images[trained:] / 16)])
    header = ",".join(["label", *(f"p{digit}" for digit in model.classes_)])
    np.savetxt(path, rows, "%.10g", ",", header=header, comments="")


if __name__ == "__main__":
    main(sys.argv[1] if sys.argv[1:] else "digits.csv")
