// A wall of two layers: foam in [0,1] x [0,1], and steel in [1,2] x [0,1].
DefineConstant[h = 0.05];
For i In {0:2}
  Point(1 + i) = {i, 0, 0, h};
  Point(11 + i) = {i, 1, 0, h};
  Line(1 + i) = {1 + i, 11 + i};
EndFor
For i In {1:2}
  Line(10 + i) = {i, i + 1};
  Line(20 + i) = {10 + i, 11 + i};
  Curve Loop(i) = {10 + i, i + 1, -(20 + i), -i};
  Plane Surface(i) = {i};
EndFor

Physical Surface("foam", 1) = {1};
Physical Surface("steel", 2) = {2};
Physical Curve("left", 11) = {1};
Physical Curve("right", 12) = {3};
Physical Curve("bottom", 13) = {11, 12};
Physical Curve("top", 14) = {21, 22};
