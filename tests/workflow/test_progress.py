from cascaderisk._workflow._progress import worth_showing


def test_progress_and_warnings_pass_and_a_name_is_no_error():
    log = [
        "1 of 40 steps",
        "2 of 40 steps",
        "localrule rc_error:",
        "Adding rc_error.png",
        "warning: x",
        "4 of 40 steps",
    ]
    assert list(worth_showing(log)) == ["1 of 40 steps", "warning: x", "4 of 40 steps"]


def test_everything_passes_from_the_first_error():
    log = ["Building DAG", "Error in rule figure:", "    log: a.log"]
    assert list(worth_showing(log)) == log[1:]
