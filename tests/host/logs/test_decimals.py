"""1.234 and 1,234 are read as the rest of the log shows, or not at all."""

import pytest


@pytest.mark.parametrize(
    ("content", "first"),
    [
        ("a,b\n1.234,5\n998,6\n", 1.234),
        ("a;b\n1.234;5.5\n998;6\n", 1.234),
        ("a;b\n1.234;5,5\n998;6\n", 1234),
        ("a;b\n1,234;5\n0,998;6\n", 1.234),
        ("a\tb\n1.234\t5\n2.345\t6\n", 1.234),
        ('a,b\n"1,234",5.5\n998,6\n', 1234),
        ('a,b\n"1,234.5",5\n998,6\n', 1234.5),
        ("a;b\n1.234,5;5\n998;6\n", 1234.5),
        ("a;b\n1\u00a0234,5;5\n998;6\n", 1234.5),
        ("a;b\n1'234.5;5\n998;6\n", 1234.5),
        ("a;b\n1.234.567;5\n998;6\n", 1234567),
    ],
)
def test_log_shows_its_mark(read, content, first):
    assert read(content).rows[0][0] == first
    assert read(content, columns=("a",)).rows[0] == [first]


@pytest.mark.parametrize(
    ("content", "point", "comma"),
    [
        ("a;b\n1.234;5\n998;6\n", 1.234, 1234),
        ("a;b\n1,234;5\n998;6\n", 1234, 1.234),
        ("a\tb\n1,234\t5\n2,345\t6\n", 1234, 1.234),
        ('a,b\n"1,234",5\n998,6\n', 1234, 1.234),
    ],
)
def test_ambiguous_mark_needs_the_option(read, refusal, content, point, comma):
    assert "on line 2" in refusal(content)
    assert "--decimal point or --decimal comma" in refusal(content)
    assert read(content, decimal="point").rows[0][0] == point
    assert read(content, decimal="comma").rows[0][0] == comma


def test_guess_that_keeps_the_ranks_is_noted(read):
    log = read("a;b\n1,234;5\n2,345;6\n")
    assert log.rows == [[1.234, 5], [2.345, 6]]
    assert "--decimal point" in log.notes


def test_thousands_are_noted(read):
    assert '"1.234" is 1234' in read("a;b\n1.234;5,5\n998;6\n").notes


def test_each_column_may_have_its_own_mark(read):
    assert read("a;b\n1,5;2.5\n3,25;4.125\n").rows == [[1.5, 2.5], [3.25, 4.125]]


def test_first_fraction_may_come_late(read, small_chunks):
    assert read("a;b\n" + "0;7\n" * 500 + "1,5;8\n").rows[-1] == [1.5, 8]


def test_late_proof_against_a_guess_is_refused(refusal, small_chunks):
    assert "--decimal comma" in refusal("a;b\n" + "1.234;7\n" * 500 + "1.234,5;8\n")


def test_given_mark_that_the_log_contradicts_is_refused(refusal):
    assert "--decimal point" in refusal("a;b\n1.5;2.5\n1.234;3\n", decimal="comma")
