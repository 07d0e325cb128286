"""The made-up charge as terminal programs, logging libraries and home automation print it."""

from datetime import timedelta

import pytest

from made_up import DEGREES, EVENING, HEADER, TIME, VOLTS, assert_is_the_charge, load, rows

PREFIXES = {
    "Tera Term": "[{at:%a %b %d %H:%M:%S.007 %Y}] ",
    "Tera Term, elapsed": "[0 {elapsed}.007] ",
    "date": "{at:%a %b %d %H:%M:%S CET %Y}: ",
    "minicom": "[{at:%Y-%m-%d %H:%M:%S}] ",
    "ISO, with a zone": "[{at:%Y-%m-%dT%H:%M:%S.120+01:00}] ",
    "round brackets": "({at:%H:%M:%S:250}) ",
    "a date in another language": "[Fr Mrz {at:%d %H:%M:%S.007 %Y}] ",
    "Docklight": "{at:%d.%m.%Y %H:%M:%S.123} [RX] - ",
    "CoolTerm": "{at:%Y-%m-%d %H:%M:%S}\t",
    "ts": "{at:%b %d %H:%M:%S} ",
    "syslog": "{at:%b} {at.day:2} {at:%H:%M:%S} chargerpi logger[812]: ",
    "rsyslog": "{at:%Y-%m-%dT%H:%M:%S.123456+01:00} pi nimh.py[812]: ",
    "dmesg": "[{t:12.6f}] ",
    "grabserial": "[{t:.6f} 6.000000] ",
    "Zephyr": "[0{elapsed}.250,000] <inf> charger: ",
    "Arduino on an ESP32": "[{t}000][I][main.cpp:42] loop(): ",
    "an ESPHome lambda, in colour": "\x1b[0;36m[{at:%H:%M:%S}][D][main:094]: ",
    "Home Assistant": "{at:%Y-%m-%d %H:%M:%S.123} INFO (MainThread) [custom_components.nimh] ",
    "Python": "{at:%Y-%m-%d %H:%M:%S,123} - nimh - INFO - ",
}


def printed(*patterns):
    """Each pattern makes a line for each row. One that is paired with a number does so only every so many rows."""
    lines = []
    for row, (t, v, i, c) in enumerate(rows()):
        elapsed = timedelta(seconds=int(t))
        for pattern, every in ((each, 1) if isinstance(each, str) else each for each in patterns):
            if row % every == 0:
                lines.append(pattern.format(t=int(t), at=EVENING + elapsed, elapsed=elapsed, v=v, i=i, c=c) + "\n")
    return "".join(lines)


@pytest.mark.parametrize("prefix", PREFIXES)
@pytest.mark.slow
def test_labelled_values_behind_any_stamp(prefix):
    assert_is_the_charge(load("Connected\n" + printed(PREFIXES[prefix] + "V={v} I={i} T={c}"), smooth=0))


@pytest.mark.parametrize("prefix", PREFIXES)
def test_a_table_behind_any_stamp(prefix):
    header = printed(PREFIXES[prefix] + ",".join(HEADER[1:])).partition("\n")[0]
    assert_is_the_charge(load(f"{header}\n" + printed(PREFIXES[prefix] + "{v},{i},{c}"), smooth=0))


@pytest.mark.parametrize(
    "prefix", ["<14>{at:%b %d %H:%M:%S} pi nimh[8]: ", "{at:%m-%d %H:%M:%S.120} ", "170000{t:04}.5 "]
)
def test_a_time_before_the_labels_needs_none(prefix):
    assert_is_the_charge(load(printed(prefix + "V={v} I={i} T={c}"), smooth=0))


@pytest.mark.parametrize("time", ["%a %b %d %H:%M:%S %Y", '"%b %d, %Y %I:%M:%S %p"', '"%a, %d %b %Y %H:%M:%S GMT"'])
def test_a_column_of_dates_in_words(time):
    assert_is_the_charge(load("time,volts,amps,temp\n" + printed(f"{{at:{time}}},{{v}},{{i}},{{c}}"), smooth=0))


def test_a_time_under_a_title_is_a_column_and_no_stamp():
    assert_is_the_charge(load("when\tvolts\tamps\ttemp\n" + printed("{at:%H:%M:%S}\t{v}\t{i}\t{c}"), smooth=0))


SENSORS = [("Battery Voltage", "{v}", "V"), ("Charge Current", "{i}", "A"), ("Battery Temperature", "{c}", "°C")]
REPORTS = {
    "ESPHome": "[{{at:%H:%M:%S}}][D][sensor:094]: '{name}': Sending state {value} {unit} with 3 decimals of accuracy",
    "a newer ESPHome": "[{{at:%H:%M:%S}}.418][S][sensor]: '{name}' >> {value} {unit}",
    "Home Assistant": "{{at:%Y-%m-%d %H:%M:%S.123}} DEBUG (MainThread) [homeassistant.core] Bus:Handling <Event "
    "state_changed[L]: old_state=<state sensor.{id}=1; x>, new_state=<state sensor.{id}={value}; "
    "unit_of_measurement={unit}, friendly_name={name} @ 2025-01-31T23:30:00+01:00>>",
    "MQTT": "{{at:%Y-%m-%dT%H:%M:%S}}+0100 nimh/sensor/{id}/state {value}",
    "sentences": "{{at:%b %d %H:%M:%S}} pi nimh[812]: {name} is {value} {unit}",
}


@pytest.mark.parametrize("form", REPORTS)
@pytest.mark.slow
def test_one_named_value_a_line(form):
    sensors = [
        *SENSORS,
        ("Shunt Voltage", "0.15", "V"),
        ("WiFi Signal", "-61", "dBm"),
        ("Room Temperature", "19.5", "°C"),
    ]
    lines = (REPORTS[form].format(name=n, id=n.lower().replace(" ", "_"), value=v, unit=u) for n, v, u in sensors)
    assert_is_the_charge(load(printed(*lines), smooth=0))


def test_esphome_sensors_keep_their_own_pace_and_a_raw_reading_is_not_used():
    def sent(name, value, unit):
        return REPORTS["ESPHome"].format(name=name, value=value, unit=unit)

    content = printed(
        (sent("Battery Voltage", "nan", "V"), 1000),
        "[{at:%H:%M:%S}][D][adc:087]: 'Battery Voltage': Got voltage=1.17V",
        sent(*SENSORS[0]),
        sent("Solar Voltage", "18.2", "V"),
        (sent(*SENSORS[2]), 3),
    )
    charge = load(content, channel="battery voltage", smooth=0)
    assert charge.time_s == pytest.approx(TIME) and charge.voltage_v == pytest.approx(VOLTS)
    assert charge.temperature_c == pytest.approx(DEGREES, abs=0.11)
