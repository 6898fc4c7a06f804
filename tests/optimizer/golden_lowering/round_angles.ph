// approximate: 3 0 3
cphase(0.004); H x H; cphase(3.14); H x H; cphase(0.1)
