"""Bytes to records, and the port's control lines."""

import socket
import tracemalloc
from threading import Event

import pytest
import serial
from hypothesis import given, settings
from hypothesis import strategies as st

from host.live.rig import Script, wait_for
from rankcorr_host.errors import RankcorrError
from rankcorr_host.live import attach
from rankcorr_host.live.link import Link, PortError


def read(link, count):
    records = []
    wait_for(lambda: records.extend(link.read() or ()) or len(records) >= count)
    return records


def test_rts_is_never_asserted_without_dtr(board, monkeypatch):
    """A pseudo-terminal has no control lines, so this notes what pyserial would do to them."""
    lines, states = {}, []

    def noting(name):
        def update(port):
            lines[name] = getattr(port, name)
            states.append((lines.get("dtr", False), lines.get("rts", False)))

        return update

    monkeypatch.setattr(serial.Serial, "_update_dtr_state", noting("dtr"))
    monkeypatch.setattr(serial.Serial, "_update_rts_state", noting("rts"))
    with Link(board.port):
        assert states[-1] == (True, True)
    assert states[-1] == (False, False)
    assert (False, True) not in states


def test_records_are_found_after_noise_and_a_lost_line_end(board):
    with Link(board.port) as link:
        board.write(
            board.pair()[40:],  # cut short by opening, which is no damage
            b"\x00\xff\xfeets Jul 29 2019\r\n",
            b"printed with no line end" + board.pair(),
            board.pair()[:-2] + board.pair(),
            board.pair()[:50] + board.pair(),
            board.pair()[3:],
            board.pair(x='{"v":'),
        )
        assert [record["sample"] for record in read(link, 5)] == [2, 3, 4, 6, 8]
        assert link.damaged == 2


def test_an_endless_line_takes_bounded_memory(board):
    junk = b'{"v":' + b"x" * 100_000
    with Link(board.port) as link:
        board.in_background(lambda: [board.write(piece) for piece in [junk] * 30 + [board.pair()]])
        tracemalloc.start()
        records = []
        while not records:
            records = link.read()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert records[0]["sample"] == 1
    assert peak < 1_500_000  # the line is twice that


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(
    st.lists(st.binary(max_size=30) | st.sampled_from([b'{"v":', b',"crc":"', b"\n"]), max_size=6)
)
def test_no_junk_between_lines_costs_a_record(junk):
    script = Script()
    with Link("loop://") as link:
        link._serial.write(b"".join(piece + script.pair() for piece in [*junk, b""]))
        samples = [record["sample"] for record in read(link, script.sample)]
    assert samples == list(range(1, script.sample + 1))


def test_a_socket_url_works_both_ways_and_keeps_its_last_records():
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"socket://127.0.0.1:{server.getsockname()[1]}"
        with Link(url) as link:
            with server.accept()[0] as peer:
                link.send("status")
                assert peer.recv(100).strip() == b"status"
                peer.sendall(Script().pairs(100))
            assert len(read(link, 100)) == 100
            with pytest.raises(PortError, match="disconnected"):
                read(link, 1)


@pytest.mark.parametrize(
    ("cause", "message"), [(PermissionError(13, "no"), "another"), (OSError(2, "no"), "no such")]
)
def test_the_cause_is_found_in_pyserials_text_on_windows(monkeypatch, cause, message):
    def refuse(_):
        raise serial.SerialException(f"could not open port 'COM5': {cause!r}")

    monkeypatch.setattr(serial.Serial, "open", refuse)
    with pytest.raises(PortError, match=f"Cannot open COM5: .*{message}"):
        Link("COM5")


def test_a_port_that_cannot_be_opened_says_why(board, tmp_path):
    (tmp_path / "log.csv").write_text("kept")
    with Link(board.port):
        for port, why in {
            board.port: "another program has it",
            tmp_path / "absent": "no such port",
            tmp_path / "log.csv": "not a serial port",
            "odd://x": "protocol 'odd' not known",
        }.items():
            with pytest.raises(PortError, match=why):
                Link(str(port))
    assert (tmp_path / "log.csv").read_text() == "kept"


@pytest.mark.parametrize(
    ("dropped", "samples_since", "kept"), [(0, 0, 5), (7, 0, 0), (0, 1000, 0), (0, -5, 0)]
)
def test_joining_skips_only_records_that_are_out_of_date(board, dropped, samples_since, kept):
    backlog = board.pairs(5)
    board.seq += dropped
    board.sample += samples_since
    board.fields["dropped"] = dropped
    board.answers["status"] = lambda: backlog + board.status()
    with Link(board.port) as link:
        status, records = attach.attach_to_node(link, Event())
    assert [record["type"] for record in records] == ["pair"] * kept + ["status"]
    assert status is records[-1]


def test_a_port_with_no_node_is_given_up_on(board, monkeypatch):
    monkeypatch.setattr(attach, "ANSWER_S", 0.1)
    monkeypatch.setattr(attach, "_UNASKED_STATUS_S", 0.1)
    board.answers.clear()
    with Link(board.port) as link, pytest.raises(RankcorrError, match="rankcorr deploy"):
        attach.require_status(link, Event())
