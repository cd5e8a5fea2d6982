"""Ready lists and mixes of well-known funds, in percent: round figures, and no market data."""

# Neutral weights that make 60/40.
READY_LISTS = {
    "Three funds": "VTI 36, VXUS 24, BND 40",
    "Core twelve": (
        "VTI 27, VTV 4, VB 4, VEA 13, VWO 6, VNQ 3, GLD 3, BND 18, TIP 7, IEF 7, LQD 5, EMB 3"
    ),
}
SIMULATED_MIX = "US stocks 42, Developed stocks 18, US bonds 40"
CLASSIC_MIXES = {
    "Three-fund": "VTI 42, VXUS 18, BND 40",
    "Global 80/20": "VTI 48, VEA 24, VWO 8, BND 20",
    "Global 40/60": "VTI 24, VEA 12, VWO 4, BND 60",
    "Core four": "VTI 48, VEA 24, VNQ 8, BND 20",
    "Permanent": "VTI 25, TLT 25, SHY 25, GLD 25",
}
