// A nonlocal cross, with arms to +-1 and of half-width 1/2, in the local square [-2,2]^2.
//   gmsh -2 -setnumber h 0.05 cross.geo -o cross.msh
DefineConstant[
  h = 0.1,
  lattice = 1,  // 1: the cross's vertices form a lattice, with 1/(2h) rounded; 0: unstructured
  alone = 0     // 1: the cross alone, with its rim named robin
];
// The rim, anticlockwise from the lower end of the right arm.
xs[] = {1, 1, 0.5, 0.5, -0.5, -0.5, -1, -1, -0.5, -0.5, 0.5, 0.5};
ys[] = {-0.5, 0.5, 0.5, 1, 1, 0.5, 0.5, -0.5, -0.5, -1, -1, -0.5};
For i In {1:12}
  Point(i) = {xs[i - 1], ys[i - 1], 0, h};
EndFor
For i In {1:12}
  Line(i) = {i, i % 12 + 1};
EndFor
Curve Loop(10) = {1:12};

If (lattice)
  // Four arms around a square.
  Line(13) = {12, 3};
  Line(14) = {3, 6};
  Line(15) = {6, 9};
  Line(16) = {9, 12};
  Curve Loop(1) = {12, 1, 2, -13};
  Curve Loop(2) = {3, 4, 5, -14};
  Curve Loop(3) = {6, 7, 8, -15};
  Curve Loop(4) = {9, 10, 11, -16};
  Curve Loop(5) = {13:16};
  For i In {1:5}
    Plane Surface(i) = {i};
  EndFor
  n = Round(0.5 / h);
  Transfinite Curve{2, 3, 5, 6, 8, 9, 11, 12} = n + 1;
  Transfinite Curve{1, 4, 7, 10, 13:16} = 2 * n + 1;
  Transfinite Surface{1} = {12, 1, 2, 3} Right;
  Transfinite Surface{2} = {6, 3, 4, 5} Right;
  Transfinite Surface{3} = {8, 9, 6, 7} Right;
  Transfinite Surface{4} = {10, 11, 12, 9} Right;
  Transfinite Surface{5} = {9, 12, 3, 6} Right;
  Physical Surface("nonlocal", 1) = {1:5};
Else
  Plane Surface(1) = {10};
  Physical Surface("nonlocal", 1) = {1};
EndIf

If (alone)
  Physical Curve("robin", 12) = {1:12};
Else
  Point(21) = {-2, -2, 0, h};
  Point(22) = {2, -2, 0, h};
  Point(23) = {2, 2, 0, h};
  Point(24) = {-2, 2, 0, h};
  For i In {1:4}
    Line(20 + i) = {20 + i, 21 + i % 4};
  EndFor
  Curve Loop(11) = {21:24};
  Plane Surface(6) = {11, 10};
  Physical Surface("local", 2) = {6};
  Physical Curve("outer", 11) = {21:24};
EndIf
