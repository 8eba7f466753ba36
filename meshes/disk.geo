// The nonlocal unit disk in the local square [-2,2]^2.
//   gmsh -2 -setnumber h 0.05 disk.geo -o disk.msh
DefineConstant[
  h = 0.1,
  alone = 0  // 1: the disk alone, with its rim named robin
];
Point(1) = {1, 0, 0, h};
Point(2) = {0, 1, 0, h};
Point(3) = {-1, 0, 0, h};
Point(4) = {0, -1, 0, h};
Point(5) = {0, 0, 0, h};
For i In {1:4}
  Circle(i) = {i, 5, i % 4 + 1};
EndFor
Curve Loop(1) = {1:4};
Plane Surface(1) = {1};
Physical Surface("nonlocal", 1) = {1};

If (alone)
  Physical Curve("robin", 12) = {1:4};
Else
  Point(11) = {-2, -2, 0, h};
  Point(12) = {2, -2, 0, h};
  Point(13) = {2, 2, 0, h};
  Point(14) = {-2, 2, 0, h};
  For i In {1:4}
    Line(10 + i) = {10 + i, 11 + i % 4};
  EndFor
  Curve Loop(2) = {11:14};
  Plane Surface(2) = {2, 1};
  Physical Surface("local", 2) = {2};
  Physical Curve("outer", 11) = {11:14};
EndIf
