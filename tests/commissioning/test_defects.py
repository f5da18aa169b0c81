"""A badly built plant fails the right procedure, with a message that points to the defect."""

import pytest

from benchmarks.defects import DEFECTS, attempt_with, failures


@pytest.mark.parametrize("defect", DEFECTS, ids=lambda defect: defect.text)
def test_the_defect_is_found(defect, tmp_path):
    attempt = attempt_with(defect, tmp_path)
    assert (attempt.name, attempt.verdict) == (defect.procedure, "fail")
    assert defect.says in failures(attempt)
