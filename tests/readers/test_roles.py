"""Which column is which, from headings and from the rig file."""

import pytest

from labreduce.readers.headings.doses import dose_in_name
from labreduce.readers.records import Mapped
from tests.readers.making import LPM, RPM, assert_holds, only_block

# A heading, its role, and the SI value of a reading of 1.
HEADINGS = [
    ("Flow (gpm)", "flow", 3.785411784 * LPM),
    ("Flow, m3/h", "flow", 1 / 3600),
    ("flow_m3_h", "flow", 1 / 3600),
    ("FlowRate_lpm", "flow", LPM),
    ("Q [bbl/d]", "flow", 0.158987294928 / 86400),
    ("FT-101 [L/min]", "flow", LPM),
    ("Расход, м3/ч", "flow", 1 / 3600),
    ("Расход Q, м³/ч", "flow", 1 / 3600),
    ("Витрата, л/хв", "flow", LPM),
    ("Durchfluss in l/h", "flow", LPM / 60),
    ("Débit (L/min)", "flow", LPM),
    ("Расход, кг/ч", "mass_flow", 1 / 3600),
    ("Massenstrom [t/h]", "mass_flow", 1 / 3.6),
    ("Débit massique (kg/s)", "mass_flow", 1),
    ("Velocity [ft/s]", "velocity", 0.3048),
    ("Δp [mbar]", "pressure_drop", 100),
    ("DeltaP (psid)", "pressure_drop", 6894.757293168),
    ("Diff. pressure [mmH2O]", "pressure_drop", 9.80665),
    ("Pressure drop in kPa", "pressure_drop", 1e3),
    ("Pressure drop (in H2O)", "pressure_drop", 249.08891),
    ("Pressure differential [Pa]", "pressure_drop", 1),
    ("Перепад давления, кгс/см2", "pressure_drop", 98066.5),
    ("Перепад давления, мм вод. ст.", "pressure_drop", 9.80665),
    ("Перепад тиску, кПа", "pressure_drop", 1e3),
    ("Падение давления, кПа", "pressure_drop", 1e3),
    ("ΔР, кПа", "pressure_drop", 1e3),
    ("Druckverlust [bar]", "pressure_drop", 1e5),
    ("Druckdifferenz / hPa", "pressure_drop", 100),
    ("Perte de charge (kPa)", "pressure_drop", 1e3),
    ("Pression différentielle [mbar]", "pressure_drop", 100),
    ("Inlet pressure [bar(g)]", "inlet_pressure", 1e5),
    ("P_in (psig)", "inlet_pressure", 6894.757293168),
    ("p_in_bar", "inlet_pressure", 1e5),
    ("P1 [kPa]", "inlet_pressure", 1e3),
    ("Давление на входе, МПа", "inlet_pressure", 1e6),
    ("Тиск на вході, кПа", "inlet_pressure", 1e3),
    ("Eingangsdruck [bar]", "inlet_pressure", 1e5),
    ("Pression d'entrée (bar)", "inlet_pressure", 1e5),
    ("Outlet pressure in bar", "outlet_pressure", 1e5),
    ("Pressure in outlet [bar]", "outlet_pressure", 1e5),
    ("Давление на выходе, МПа", "outlet_pressure", 1e6),
    ("Тиск на виході, кПа", "outlet_pressure", 1e3),
    ("Druck Austritt [bar]", "outlet_pressure", 1e5),
    ("Pression aval (bar)", "outlet_pressure", 1e5),
    ("RPM", "speed", RPM),
    ("n [min-1]", "speed", RPM),
    ("Drehzahl [U/min]", "speed", RPM),
    ("Speed [1/s]", "speed", 60 * RPM),
    ("Omega [rad/s]", "speed", 1),
    ("Частота вращения, об/мин", "speed", RPM),
    ("Частота обертання, об/хв", "speed", RPM),
    ("Vitesse (tr/min)", "speed", RPM),
    ("Момент, Н·м", "torque", 1),
    ("Крутний момент, мН·м", "torque", 1e-3),
    ("Drehmoment [Ncm]", "torque", 1e-2),
    ("Couple (N.m)", "torque", 1),
    ("torque_mNm", "torque", 1e-3),
    ("Schubspannung [mPa]", "shear_stress", 1e-3),
    ("Скорость сдвига, 1/с", "shear_rate", 1),
    ("Температура, °С", "temperature", 274.15),
    ("Temp (°F)", "temperature", (1 + 459.67) / 1.8),
    ("温度（℃）", "temperature", 274.15),
    ("流量【m³/h】", "flow", 1 / 3600),
    ("体积流量（升/分钟）", "flow", LPM),
    ("测试段压降/kPa", "pressure_drop", 1e3),
    ("入口压力(MPa)", "inlet_pressure", 1e6),
    ("出口压力(MPa)", "outlet_pressure", 1e6),
    ("转速（ｒ／ｍｉｎ）", "speed", RPM),
    ("扭矩(N·m)", "torque", 1),
    ("时间(s)", "time", 1),
    ("Caudal (L/min)", "flow", LPM),
    ("Vazão mássica (kg/s)", "mass_flow", 1),
    ("Caída de presión (kPa)", "pressure_drop", 1e3),
    ("Perda de carga (mca)", "pressure_drop", 9806.65),
    ("Pressão de saída [bar]", "outlet_pressure", 1e5),
    ("Presión de entrada [bar]", "inlet_pressure", 1e5),
    ("Velocidade (m/s)", "velocity", 1),
    ("Rotação (rpm)", "speed", RPM),
    ("Tiempo (s)", "time", 1),
    ("Concentração (ppm)", "dose", 1),
    ("Flow [ML/d]", "flow", 1000 / 86400),
    ("FLOW [ML/MIN]", "flow", LPM / 1000),
    ("Витрата, м3/год", "flow", 1 / 3600),
    ("Концентрация, г/т", "dose", 1),
    ("Konzentration [ppm]", "dose", 1),
    ("Время, мин", "time", 60),
    ("Час, с", "time", 1),
    ("Zeit [h]", "time", 3600),
    ("time_ms", "time", 1e-3),
    ("Re", "reynolds", 1),
    ("Reynolds number [-]", "reynolds", 1),
    ("Darcy friction factor", "friction_factor", 1),
    ("Fanning friction factor", "friction_factor", 4),
    ("Friction factor (Fanning)", "friction_factor", 4),
    ("Friction factor [Fanning]", "friction_factor", 4),
    ("Диаметр, мм", "diameter", 1e-3),
    ("Roughness [µm]", "roughness", 1e-6),
    ("Relative roughness", "relative_roughness", 1),
]


@pytest.mark.parametrize(("heading", "role", "one"), HEADINGS)
def test_a_heading_gives_role_and_unit(tmp_path, heading, role, one):
    block = only_block(tmp_path, f"Point;{heading}\n1;1\n2;1\n")
    assert list(block.data) == [role]
    assert_holds(block, **{role: [one, one]})


@pytest.mark.parametrize(
    "heading",
    [
        "Flow setpoint [L/min]",
        "Speed SP [rpm]",
        "Solldrehzahl [1/min]",
        "Pump speed [rpm]",
        "Coolant flow [mL/min]",
        "Filter dP [kPa]",
        "Ambient temperature [°C]",
        "Torque std [mNm]",
        "Wavelength [nm]",
        "Storage modulus [Pa]",
        "Rate [sec^-1]",
        "环境温度(℃)",
        "dT [K]",
        "Temperature rise [K]",
        "Water content [ppm]",
        "Sulphur [ppm]",
    ],
)
def test_what_only_resembles_a_reading_has_no_role(tmp_path, heading):
    assert list(only_block(tmp_path, f"Time [s];{heading}\n1;1\n2;1\n").data) == ["time"]


def test_a_speed_written_as_omega_per_second_is_not_guessed(tmp_path):
    block = only_block(tmp_path, "Angular velocity [1/s],Torque [Nm]\n10,1\n")
    assert block.column("speed") is None
    assert 'unit = "rad/s"' in str(block.problems["speed"])


def test_a_column_with_no_unit_is_never_guessed_at(tmp_path):
    block = only_block(tmp_path, "Flow [L/min],dP\n30,5\n", settings_file="loop.toml")
    assert block.column("pressure_drop") is None
    assert 'loop.toml: pressure_drop = { name = "dP", unit = "kPa" }' in str(block.problems["pressure_drop"])


def test_two_candidates_show_the_lines_that_settle_it(tmp_path):
    text = "Flow A [L/min],Flow B [L/min],dP [kPa]\n30,60,5\n"
    assert 'flow = "Flow A"  or  flow = "Flow B"' in str(only_block(tmp_path, text).problems["flow"])
    assert_holds(only_block(tmp_path, text, columns={"flow": Mapped("Flow B")}), flow=[1e-3])


@pytest.mark.parametrize(("second", "label"), [("dP [bar]", "dP [bar]"), ("dP [kPa]", "#3")])
def test_columns_of_one_name_are_told_apart(tmp_path, second, label):
    text = f"Flow [L/min],dP [kPa],{second}\n30,5,7\n"
    assert f'pressure_drop = "{label}"' in str(only_block(tmp_path, text).problems["pressure_drop"])
    block = only_block(tmp_path, text, columns={"pressure_drop": Mapped(label, "Pa")})
    assert_holds(block, pressure_drop=[7])


def test_a_raw_signal_takes_scale_and_offset(tmp_path):
    columns = {"flow": Mapped("AI0", "L/min", 7.5, -30), "temperature": Mapped("ai1", "°C", 10)}
    block = only_block(tmp_path, "AI0 [mA],AI1 [V]\n4,2\n20,2.5\n", columns=columns)
    assert_holds(block, flow=[0, 120 * LPM], temperature=[293.15, 298.15])


def test_tags_with_no_units_can_be_mapped(tmp_path):
    columns = {"flow": Mapped("FT-101", "L/min"), "pressure_drop": Mapped("102", "bar")}
    assert_holds(only_block(tmp_path, "Scan,FT-101,102\n1,60,0.5\n", columns=columns), flow=[1e-3], pressure_drop=[5e4])


def test_a_mapped_name_that_is_absent_suggests_the_nearest(tmp_path):
    block = only_block(tmp_path, "FT-101,PT-7\n60,0.5\n", columns={"flow": Mapped("FT101", "L/min")})
    assert 'Did you mean "FT-101"?' in str(block.problems["flow"])


def test_a_rate_beside_a_stress_is_a_shear_rate(tmp_path):
    block = only_block(tmp_path, "Stress,Rate\nPa,sec^-1\n0.25,400\n")
    assert list(block.data) == ["shear_stress", "shear_rate"]
    assert_holds(block, shear_rate=[400])


@pytest.mark.parametrize("header", ["流量(L/min),压差(kPa)", "序号,流量（L/min）,压差（kPa）"])
def test_a_chinese_code_page_is_not_taken_for_cyrillic(tmp_path, header):
    row = "1,30,5" if header.count(",") == 2 else "30,5"
    assert_holds(only_block(tmp_path, f"{header}\n{row}\n", "gbk"), flow=[30 * LPM], pressure_drop=[5e3])


@pytest.mark.parametrize("name", ["loop_0.5gpt", "run 1,000ppm"])
def test_a_dose_in_a_name_that_reads_two_ways_is_not_taken(name):
    assert dose_in_name(name) is None


def test_the_fluids_own_properties_have_roles(tmp_path):
    header = "运动粘度(mm2/s),Вязкость [сП],Densidad [g/cm3],DRA density [kg/m3],Viscosity at 40 C [cSt]"
    block = only_block(tmp_path, f"{header}\n10,8.6,0.86,950,6\n")
    assert_holds(block, viscosity=[1e-5], dynamic_viscosity=[8.6e-3], density=[860])


def test_a_flow_in_an_unknown_amount_an_hour_is_not_in_hours(tmp_path):
    assert '"Flow" is in "drums/h"' in only_block(tmp_path, "Flow drums/h,dP [kPa]\n3,4\n").problems["flow"].cause
