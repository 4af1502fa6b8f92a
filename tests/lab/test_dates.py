"""Dates as people write them, and the order of the rows."""

import io
import random
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow
import pytest

from nextbit.lab import compare, predict, read

MOMENTS = [datetime(1999, 12, 20, 0, 5) + timedelta(hours=61 * n) for n in range(40)]
DAYS = [moment.replace(hour=0, minute=0) for moment in MOMENTS]


def timed(texts, **options):
    table = {"at": list(texts), "won": [n % 2 for n in range(len(texts))]}
    return read(table, column="won", time="at", **options)


def times(texts, **options):
    return timed(texts, **options).times.values.tolist()


@pytest.mark.parametrize(
    "form",
    [
        *("%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", " %d-%m-%y "),
        *("%m/%d/%y", "%y-%m-%d", "%d %B %Y", "%b %d, %Y", "%d-%b-%y", "%A, %B %dth, %Y"),
        "%Y年%m月%d日",
    ],
)
def test_a_date_is_read_in_any_usual_form(form):
    assert times([day.strftime(form) for day in DAYS]) == DAYS


@pytest.mark.parametrize(
    "form",
    [
        *("%Y-%m-%dT%H:%M:%SZ", "%Y-%m-%d %H:%M:%S.%f000+05:30", "%m/%d/%Y %I:%M %p"),
        *("%d/%b/%Y:%H:%M:%S -0700", "%a %b %d %H:%M:%S UTC %Y", "%Y%m%dT%H%M%S"),
        *("%d.%m.%y, %H:%M Uhr", "%H:%M %d/%m/%Y", "%Y-%m-%d %H:%M:%S,000"),
        *("%Y-%m-%d_%H-%M-%S", "%d%b%Y:%H:%M:%S"),
    ],
)
def test_a_time_is_read_as_the_clock_showed_it(form):
    assert times([moment.strftime(form) for moment in MOMENTS]) == MOMENTS


def test_forms_may_be_mixed_and_lack_zeros():
    written = ["2024-03-01", "2/3/2024", "3. März 2024", "14 mars 2024"]
    assert times(written, dates="dmy") == [datetime(2024, 3, day) for day in (1, 2, 3, 14)]


@pytest.mark.parametrize("scale", [1, 1000, 10**9])
def test_unix_time_is_recognised_in_any_unit(scale):
    seconds = [int(moment.replace(tzinfo=UTC).timestamp()) for moment in MOMENTS]
    assert times([str(second * scale) for second in seconds]) == MOMENTS


def test_a_spreadsheets_serial_numbers_are_dates_if_the_name_says_so():
    table = {"Date": [45292, 45293.75], "run": [45292, 45293], "won": [0, 1]}
    found = read(table, column="won", time="Date").times.values.tolist()
    assert found == [datetime(2024, 1, 1), datetime(2024, 1, 2, 18)]
    assert read(table, column="won", time="run").times.style == "number"


@pytest.mark.parametrize("form", ["%d/%m/%Y", "%m/%d/%Y"])
def test_the_order_of_the_rows_tells_day_from_month(form):
    days = [datetime(2024, month, day) for month in range(1, 7) for day in (2, 5, 11)]
    assert times([day.strftime(form) for day in days]) == days
    assert times([day.strftime(form) for day in reversed(days)]) == days


def test_a_doubt_that_the_rows_cannot_settle_needs_the_option():
    firsts = [datetime(2024 + month // 12, month % 12 + 1, 1) for month in range(20)]
    written = [day.strftime("%d/%m/%Y") for day in firsts]
    with pytest.raises(ValueError, match="--dates dmy or --dates mdy"):
        timed(written[:8])
    assert times(written[:8], dates="dmy") == firsts[:8]
    assert times(written) == firsts  # which alone spaces them evenly


@pytest.mark.parametrize(
    "form", ["%Y%m%d%H", "%Y%m%d%H%M", "%Y-%m-%dT%H", "%Y%m%dT%H0000+0100", "%Y%m%dT%H0000.000Z"]
)
def test_compact_and_short_iso_forms_are_dates(form):
    hours = [datetime(2018, 12, 13) + timedelta(hours=n) for n in range(30)]
    assert times([hour.strftime(form) for hour in hours]) == hours
    assert times(np.array(hours, "M8[h]")) == hours


@pytest.mark.parametrize(
    ("written", "start"),
    [
        ("2015Q2", datetime(2015, 4, 1)),
        ("Q4 2015", datetime(2015, 10, 1)),
        ("1950:10", datetime(1950, 10, 1)),
        ("2024:01:31 10:05:00", datetime(2024, 1, 31, 10, 5)),
        ("2024-01-01 10:00:00 +0100 CET", datetime(2024, 1, 1, 10)),
        ("lundi 15 janvier 2024 14h05", datetime(2024, 1, 15, 14, 5)),
        ("2024-01-01T10+01:00", datetime(2024, 1, 1, 10)),
        ("2024-01-01 10-05:00", datetime(2024, 1, 1, 10)),
        ("2024-01-01T1030+01:00", datetime(2024, 1, 1, 10, 30)),
        ("13/2/2024 2 PM -05:00", datetime(2024, 2, 13, 14)),
        ("2024-01-01 14h05 +01:00", datetime(2024, 1, 1, 14, 5)),
        ("2024-01-01-10:30", datetime(2024, 1, 1, 10, 30)),
        ("2020-W53", datetime(2020, 12, 28)),
        ("1. Okt. 2015", datetime(2015, 10, 1)),
        ("1er août 2015", datetime(2015, 8, 1)),
        ("3 de marzo de 2015 4:05 p. m.", datetime(2015, 3, 3, 16, 5)),
        ("Jan 31st, 2024 12:30 AM", datetime(2024, 1, 31, 0, 30)),
        ("Mon Jan 01 2024 10:00:00 GMT+0100 (CET)", datetime(2024, 1, 1, 10)),
    ],
)
def test_periods_and_words_are_read(written, start):
    assert times([written] * 2) == [start] * 2


STEPS = [5, 3, 1, 4, 2, 0]
NANOSECONDS = [1_700_000_000 * 10**9 + step for step in STEPS]


@pytest.mark.parametrize(
    "column",
    [
        [*map(str, NANOSECONDS)],
        [f"1700000000.{step:09}" for step in STEPS],
        [f"2024-01-01 00:00:00.{step:09}" for step in STEPS],
        np.array(NANOSECONDS),
        np.array(NANOSECONDS, "M8[ns]"),
        pyarrow.array(NANOSECONDS, pyarrow.timestamp("ns", "Europe/Berlin")),
    ],
)
def test_nanoseconds_count_for_the_order(column):
    assert read([0, 1] * 3, time=column).rows.tolist() == [5, 2, 4, 1, 3, 0]


@pytest.mark.parametrize("spell", [lambda at: at, "{:%Y-%m-%d %H:%M %Z}".format])
def test_the_hour_that_comes_twice_keeps_its_order(spell):
    start, zone = datetime(2024, 11, 3, 4, tzinfo=UTC), ZoneInfo("America/New_York")
    moments = [(start + timedelta(minutes=15 * n)).astimezone(zone) for n in range(16)]
    data = timed([*map(spell, moments)])
    assert data.rows.tolist() == [*range(16)]
    assert data.times.values.tolist() == [moment.replace(tzinfo=None) for moment in moments]


def test_two_digit_years_follow_the_rows_across_centuries():
    days = [datetime(year, 1, 13) for year in range(1920, 2025, 4)]
    assert times([day.strftime("%d-%m-%y") for day in days], dates="dmy") == days
    shuffled = random.Random(0).sample(days[7:], len(days) - 7)
    assert times([day.strftime("%d %b %y") for day in shuffled]) == days[7:]


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        (
            ["03/04/2024", "01/02/2024", "07/05/2024", "02/01/2024"],
            "ambiguous.*03/04/2024.*--dates",
        ),
        (["13/01/2024", "01/14/2024"], "'01/14/2024' day first, nor '13/01/2024' month first"),
        (["2023-02-28", "2023-02-29"], "'2023-02-29'; there is no such date"),
        (["2024-01-01", "soon"], "'soon'"),
        (["240131 10:00", "240201 10:00"], "'240131 10:00'"),
        (["2024-01-01 10:00", "2024-01-01 10:61"], "10:61"),
        (["2024-01-01", "10:30"], "mixes"),
        ([f"13 Jan {n:02}" for n in random.Random(0).sample(range(100), 100)], "years in full"),
        (["2024-01-01 10:00 IST", "2024-01-01 10:00 NZDT"], "zones"),
        (["2018121300", "2018133100"], "2018133100"),
        (["2024.1", "2024.9", "2024.10"], "'2024.1', '2024.10', which are one number"),
        (["", ""], "no values"),
    ],
)
def test_a_refusal_names_its_cause(written, cause):
    with pytest.raises(ValueError, match=cause):
        timed(written)


def test_a_form_is_known_however_far_down_it_first_stands():
    assert times([""] * 200 + ["10/Oct/2000:13:55:36"])[-1] == datetime(2000, 10, 10, 13, 55, 36)


def test_days_after_a_month_are_not_sorted_as_years():
    written = ["Jan-29", "Jan-30", "Jan-31", "Feb-01", "Feb-02"]
    with pytest.raises(ValueError, match="--dates mdy for days"):
        timed(written)
    assert timed(written, dates="mdy").rows.tolist() == [0, 1, 2, 3, 4]
    assert timed(written, dates="dmy").rows.tolist() == [3, 4, 0, 1, 2]
    assert times(["Jan-24", "Feb-24"] * 3)[-1] == datetime(2024, 2, 1)


def test_a_number_before_a_month_is_a_day_only_if_it_runs_like_one():
    days = ["29-Jan", "30-Jan", "31-Jan", "01-Feb", "02-Feb"]
    assert timed(days).times.labels() == ["01-29", "01-30", "01-31", "02-01", "02-02"]
    months = ["23-Nov", "23-Dec", "24-Jan"]
    with pytest.raises(ValueError, match=r"'23-Nov'.*--dates ymd for years"):
        timed(months)
    assert timed(months, dates="ymd").times.labels() == ["2023-11-01", "2023-12-01", "2024-01-01"]


def test_a_short_year_before_a_named_month_is_known_by_the_rows_or_refused():
    days = [datetime(2024, 1, 5) + timedelta(days=9 * n) for n in range(20)]
    written = [day.strftime("%y-%b-%d") for day in days]
    assert times(written) == days
    shuffled = random.Random(0).sample(written, 20)
    with pytest.raises(ValueError, match="--dates dmy or --dates ymd"):
        timed(shuffled)
    assert times(shuffled, dates="ymd") == days


def test_a_day_and_a_month_with_a_point_are_not_sorted_as_numbers():
    written = ["30.1", "31.1", "1.2", "2.2"]
    with pytest.raises(ValueError, match=r"'30.1' may be a day and a month; use --dates dmy"):
        timed(written)
    labels = ["01-30", "01-31", "02-01", "02-02"]
    assert timed(written, dates="dmy").times.labels() == labels
    assert timed([f"{day}." for day in written]).times.labels() == labels


@pytest.mark.parametrize("form", ["%Y-%m-%d %H:%M:%S", "%d %B %Y, %H:%M", "%Y%m%d%H%M"])
def test_times_in_a_file_read_like_those_in_memory(form):
    rows = [f"{moment:{form}};{n % 2}\n" for n, moment in enumerate(MOMENTS)]
    data = read(f"at;won\n{''.join(rows)};1\n".encode(), column="won", time="at")
    assert data.times.values.tolist() == [*MOMENTS, None]
    data = read(f"at;won\n{''.join(rows[::-1])}".encode(), column="won", time="at")
    assert data.times.values.tolist() == MOMENTS


@pytest.mark.parametrize("kind", [list, lambda spans: np.array(spans, "m8[s]"), pyarrow.array])
def test_durations_count_in_seconds(kind):
    spans = kind([timedelta(minutes=2), None, timedelta(0)])
    assert read([0, 1, 0], context=spans).columns[0].values.tolist() == [0, 120]
    assert read([0, 1, 0], time=spans).times.values[[0, -1]].tolist() == [0, 120]


def test_zones_decide_the_order():
    written = ["2024-10-27 02:10+01:00", "2024-10-27 02:50+02:00", "2024-10-27 02:20+01:00"]
    assert timed(written).rows.tolist() == [1, 0, 2]


@pytest.mark.parametrize(
    "written",
    [
        ["23:58:01", "23:59:30", "00:00:10", "00:04:00"],
        ["Dec 30 23:00:01", "Dec 31 08:00:00", "Jan  1 00:00:10", "Feb 29 00:04:00"],
        ["Nov-23", "Dec-23", "Jan-24", "Feb-24"],
        ["8", "9", "10", "11.5"],
    ],
)
def test_times_that_lack_a_part_keep_their_order(written):
    assert timed(written).rows.tolist() == [0, 1, 2, 3]
    assert timed(written[::-1]).rows.tolist() == [3, 2, 1, 0]


def test_rows_of_one_time_or_of_none_stay_with_their_neighbours():
    assert timed(["2024-01-02", "", "2024-01-01", "2024-01-02"]).rows.tolist() == [2, 0, 1, 3]
    assert timed(["2024-01-02", "2024-01-02", "2024-01-01"]).rows.tolist() == [2, 1, 0]


LOG = [f"{day:%Y-%m-%d},{'ok' if n < 25 else 'fail'}\n" for n, day in enumerate(DAYS)]


def log(lines):
    return io.StringIO("date,result\n" + "".join(lines))


def test_the_time_gives_one_forecast_whichever_way_the_rows_run():
    forward, backward = (predict(log(x), column="result", time="date") for x in (LOG, LOG[::-1]))
    assert forward.forecast["fail"] > 0.7
    np.testing.assert_array_equal(backward.probabilities, forward.probabilities)
    assert backward.data.lines.tolist() == list(range(41, 1, -1))


@pytest.mark.parametrize("command", [predict, compare])
def test_rows_that_run_newest_first_are_turned_round(command):
    backward, forward = (command(log(rows), column="result") for rows in (LOG[::-1], LOG))
    assert backward.to_dict()["answer"][:3] == forward.to_dict()["answer"][:3]
    assert "newest first, so they were sorted by 'date'" in backward.data.notices[0]


def test_groups_that_each_run_newest_first_are_turned_round():
    table = {"user": np.repeat(range(10), 4), "day": DAYS[3::-1] * 10, "won": [0, 1] * 20}
    assert read(table, column="won", group="user").symbols.tolist() == ([1] * 10 + [0] * 10) * 2


def test_rows_in_order_draw_no_notice():
    assert read(log(LOG), column="result").notices == ()
    table = {"born": DAYS[::-1], "seen": DAYS, "won": [0, 1] * 20}
    assert read(table, column="won").notices == ()
