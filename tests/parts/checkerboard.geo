// The four quadrants of [-1,1]^2 as lattices: the first and third are nonlocal, and meet only at
// the origin. A half turn maps the mesh onto itself.
DefineConstant[
  apart = 0  // 1: the nonlocal quadrants alone, each with its own vertex at the origin
];
xs[] = {1, 1, 0, -1, -1, -1, 0, 1};
ys[] = {0, 1, 1, 1, 0, -1, -1, -1};
Geometry.AutoCoherence = 0;
Point(9) = {0, 0, 0};
Point(10) = {0, 0, 0};
For i In {1:8}
  Point(i) = {xs[i - 1], ys[i - 1], 0};
EndFor
For i In {1:8}
  Line(i) = {i, i % 8 + 1};
EndFor
For q In {1:4}
  Line(10 + q) = {(apart && q > 2) ? 10 : 9, 2 * q - 1};
EndFor
For q In {1:4:1 + apart}
  Curve Loop(q) = {10 + q, 2 * q - 1, 2 * q, -(11 + q % 4)};
  Plane Surface(q) = {q};
  Transfinite Surface{q};
EndFor
Transfinite Curve{:} = 17;

Physical Surface("nonlocal", 1) = {1, 3};
If (apart)
  Physical Curve("left", 11) = {5};
  Physical Curve("right", 12) = {1};
Else
  Physical Surface("local", 2) = {2, 4};
  Physical Curve("left", 11) = {4, 5};
  Physical Curve("right", 12) = {8, 1};
EndIf
