// A body [0,1] x [0,1] beside a plate [1,2] x [0,1], as a lattice of spacing 0.05.
DefineConstant[
  column = -1  // 0 or 2: the body's first or last column of cells is the region heater
];
xs[] = {0, 0.05, 0.95, 1, 2};
For i In {0:4}
  Point(1 + i) = {xs[i], 0, 0};
  Point(11 + i) = {xs[i], 1, 0};
  Line(1 + i) = {1 + i, 11 + i};
EndFor
Transfinite Curve{1:5} = 21;
For i In {1:4}
  Line(10 + i) = {i, i + 1};
  Line(20 + i) = {10 + i, 11 + i};
  Transfinite Curve{10 + i, 20 + i} = Round(20 * (xs[i] - xs[i - 1])) + 1;
  Curve Loop(i) = {10 + i, i + 1, -(20 + i), -i};
  Plane Surface(i) = {i};
  Transfinite Surface{i};
EndFor

body[] = {1:3};
If (column >= 0)
  body[] -= {column + 1};
  Physical Surface("heater", 3) = {column + 1};
EndIf
Physical Surface("body", 1) = {body[]};
Physical Surface("plate", 2) = {4};
Physical Curve("right", 11) = {5};
