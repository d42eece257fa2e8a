"""One short test as each instrument lays it out: 100, 200 and 300 rpm, at 1.5, 4.25 and 9.125 mN·m."""

import numpy as np

from tests.readers.making import RPM

READINGS = {"speed": np.array([100, 200, 300]) * RPM, "torque": [1.5e-3, 4.25e-3, 9.125e-3]}


def _tabs(text):
    return text.lstrip("\n").replace("→", "\t").replace("\n", "\r\n")


RHEOCOMPASS = _tabs("""
Project:→Additive screening

Test:→blank

Result:→Flow curve 1

Interval and data points:→1→3
Interval data:→Point No.→Time→Rotational Speed→Torque→Time→Status
→→Constant component→→→→
→→[s]→[1/min]→[mN·m]→[s]→
→1→10.000→100→1.5→10.000→Dy_auto
→2→20.000→200→4.25→20.000→
→3→30.000→300→9.125→30.000→Dy_auto
""")
RHEOCOMPASS_GERMAN = _tabs("""
Projekt:→Additive

Versuch:→Nullprobe

Ergebnis:→Fließkurve 1

Abschnitt und Datenpunkte:→1→3
Abschnittsdaten:→Punkt Nr.→Moment→Temperatur→Drehzahl→Zeit
→→→→→
→→[µN·m]→[°C]→[1/min]→[min]
→1→1500→20,00→100→0,5
→2→4250→20,01→200→1
→3→9125→20,02→300→1,5
""")
RHEOCOMPASS_FRENCH = _tabs("""
Projet :→Additifs

Essai :→témoin

Résultat :→Courbe 1

Intervalle et points de données :→1→3
Données de l'intervalle :→N° du point→Temps→Couple→Vitesse de rotation→Contrainte de cisaillement
→→→→→
→→[s]→[mN·m]→[1/min]→[Pa]
→1→10→1,5→100→24
→2→20→4,25→200→68
→3→30→9,125→300→146
""")
RHEOPLUS = _tabs("""
Data Series Information
Name:→→→diesel 1
Number of Intervals:→→→1
Measuring Date/Time:→→→03/04/2025; 9:15 AM

Calculating Constants:
- Norm. Csr [min/s]:→→→1.29
- Norm. Css [Pa/mNm]:→→→1,018.5

Interval:→→→1
Number of Data Points:→→→3

Meas. Pts.→Viscosity→Speed→Torque→Status
→[Pa·s]→[1/min]→[µNm]→[]
1→******→100→1,500→Dy_auto
2→0.0041→200→4,250→Dy_auto
3→0.0052→300→9,125→Dy_auto
""")
TRIOS = _tabs("""
Filename→screening
Sample name→diesel
proceduresegments→Flow sweep
[Geometry Parameters]
Diameter→28.0 mm
Stress constant→16243.1 Pa/N.m
[step]
Flow sweep - 1
Torque (step)→Oscillation torque→Velocity→Angular frequency→Torque→Termination reason→Step time
µN.m→µN.m→rad/s→rad/s→µN.m→→s
7→1→10.471975511966→6.28→1500→Normal→10
8→2→20.943951023932→6.28→4250→Normal→20
9→3→31.415926535898→6.28→9125→Normal→30
""")
HAAKE = _tabs("""
C:\\Daten\\Diesel.rwd
Firma / Bediener: Labor / Müller
Datum / Zeit / Version: 03.04.2025 / 09:15:00 / HAAKE RheoWin 4.87

;t in s;t_seg in s;M in µNm;Om in 1/min;T in °C;G" in Pa;Eta in mPas;
1|1;10,5;10,5;1500;100,0;20,00; ;4,1;
1|2;20,5;20,5;4250;200,0;20,01; ; ;
1|3;30,5;30,5;9125;300,0;20,02; ;4,3;
""")
HAAKE_FRENCH = _tabs("""
Société / Opérateur: Labo

;Om en 1/min;T en °C;G' en Pa;G" en Pa;M en µNm;t en s
1|1;100,0;20,00; ; ;1500;10,5
1|2;200,0;20,01; ; ;4250;20,5
1|3;300,0;20,02; ; ;9125;30,5
""")
KINEXUS = _tabs("""
Action Name;Time (action)(s);Time (sequence)(s);Temperature(°C);Angular velocity(rad/s);Torque(N m);Normal force(N)
Table of speeds;10,0;70,0;25,00;10,471975511966;1,500E-003;1,2E-002
Table of speeds;20,0;80,0;25,00;20,943951023932;4,250E-003;1,3E-002
Table of speeds;30,0;90,0;25,00;31,415926535898;9,125E-003;1,1E-002
""")
BROOKFIELD = _tabs("""
Model:,RV,Spindle:,21
Test Date:,4/3/2025,Test Time:,9:15 AM

Step,Point,Time,Viscosity,Torque,Speed,Shear Stress,Shear Rate,Temperature
(#),(#),(s),(cP),(%),(RPM),(dyne/cm²),(1/s),(°C)
1,1,30,75.0,15.0,100,69.75,93,20.1
2,1,60,106.3,42.5,200,197.6,186,20.1
3,1,90,152.1,91.25,300,424.3,279,20.2
""")
LABVIEW = _tabs("""
LabVIEW Measurement→
Writer_Version→2
Separator→Tab
Decimal_Separator→,
X_Columns→One
Date→2025/04/03
Time→09:15:00,25
***End_of_Header***→
→
Channels→2→→
Samples→3→3→
Date→2025/04/03→2025/04/03→
Time→09:15:00,25→09:15:00,25→
Y_Unit_Label→rpm→mNm→
X_Dimension→Time→Time→
X0→0,0E+0→0,0E+0→
Delta_X→0,500000→0,500000→
***End_of_Header***→→→
X_Value→Speed→Torque→Comment
0,000000→100,000000→1,500000
0,500000→200,000000→4,250000
1,000000→300,000000→9,125000
""")
TOA5 = _tabs("""
"TOA5","Bench","CR1000X","4711","CR1000X.Std.05","CPU:disk.CR1X","2210","Fast"
"TIMESTAMP","RECORD","BattV_Min","PTemp_C","Speed_Avg","Torque_Avg","Torque_Std"
"TS","RN","Volts","Deg C","rpm","mN m","mN m"
"","","Min","Smp","Avg","Avg","Std"
"2025-04-03 23:59:59.5",0,12.9,24.1,100,1.5,"NAN"
"2025-04-04 00:00:00",1,12.9,24.1,200,4.25,0.02
"2025-04-04 00:00:00.5",2,12.9,24.1,300,9.125,0.03
""")
BENCHLINK = _tabs("""
Name:,Data Instr INSTR 4/3/2025 09:15:00
Acquisition Date:,4/3/2025 9:15:00 AM
Total Channels:,3
Channel,Name,Function,Range,Resolution,AdvSettings,Scale,Gain,Offset,Label,Test,Low,High,HWAlarm
101,Speed,DC Voltage,Auto,5.5,DC Voltage#Auto,True,1000,0,rpm,Off,0,1,Alarm 1
102,Torque,DC Voltage,Auto,5.5,DC Voltage#Auto,True,10,0,mNm,Off,0,1,Alarm 1
103,,Temp (Type K),None,C,Temp (Type K)#1,False,1,0,C,Off,0,1,Alarm 1
Scan  Control:,Start Action:,Immediately,Stop Action:,User Terminated
Scan,Time,101 (rpm),Alarm 101,102 (mNm),Alarm 102,103 (C),Alarm 103
1,4/3/2025 09:15:00:031,100,0,1.5,0,20.5,0
2,4/3/2025 09:15:01:015,200,0,4.25,0,9.9E+37,0
3,4/3/2025 09:15:02:515,300,0,9.125,0,-9.9E+37,0
""")

# By name: the family, the text, and the encoding in which the instrument writes it.
SAMPLES = {
    "RheoCompass": ("Anton Paar RheoCompass", RHEOCOMPASS, "utf-16"),
    "RheoCompass in German": ("Anton Paar RheoCompass", RHEOCOMPASS_GERMAN, "utf-16"),
    "RheoCompass in French": ("Anton Paar RheoCompass", RHEOCOMPASS_FRENCH, "utf-16"),
    "RheoPlus": ("Anton Paar RheoPlus", RHEOPLUS, "cp1252"),
    "TRIOS": ("TA TRIOS", TRIOS, "utf-8"),
    "HAAKE": ("HAAKE RheoWin", HAAKE, "cp1252"),
    "HAAKE in French": ("HAAKE RheoWin", HAAKE_FRENCH, "cp1252"),
    "Kinexus": ("Kinexus", KINEXUS, "cp1252"),
    "Brookfield": ("plain table", BROOKFIELD, "cp1252"),
    "LabVIEW": ("LabVIEW measurement", LABVIEW, "cp1252"),
    "TOA5": ("Campbell TOA5", TOA5, "ascii"),
    "BenchLink": ("Keysight BenchLink", BENCHLINK, "utf-16"),
}
