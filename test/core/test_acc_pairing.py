from scalar_attitude.core.acc_pairing import AccPairing


def test_a_reading_waits_for_its_tick_and_is_held_for_a_while():
    pairing = AccPairing()
    pairing.add(10.02, (1, 2, 3))
    held = [pairing.at(t, t) for t in (10.01, 10.02, 10.2, 10.3)]
    assert held == [None, (1, 2, 3), (1, 2, 3), None]


def test_recent_readings_are_averaged_and_the_last_ones_covariance_is_kept():
    pairing = AccPairing()
    for t, value in ((9.5, 100), (10.0, 1), (10.01, 3)):
        pairing.add(t, (value, 0, -value, value))
    assert pairing.at(10.01, 10.01) == [2, 0, -2, 3]


def test_another_clock_and_zero_stamps_take_the_order_of_arrival():
    pairing = AccPairing()
    pairing.add(500.0, (1, 2, 3))
    assert pairing.at(10.0, 10.0) == (1, 2, 3)
    pairing.add(0.0, (4, 5, 6))
    assert [pairing.at(0.0, now) for now in (77.0, 77.1, 78.0)] == [(4, 5, 6), (4, 5, 6), None]
