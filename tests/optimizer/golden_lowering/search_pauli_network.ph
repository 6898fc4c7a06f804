// cx: 9 0 8
rxxyy(a); ryxxy(b); rxyyx(c); ryyxx(d)
