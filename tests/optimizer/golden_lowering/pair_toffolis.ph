// quick cx: 6 9 6
CCX; T on 2; CCX
