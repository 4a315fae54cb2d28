"""The sizes of other units of measure, in m, kN and s."""

FOOT = 0.3048
POUND_FORCE = 4.4482216152605e-3
PSF = POUND_FORCE / FOOT**2
PCF = POUND_FORCE / FOOT**3
