// A nonlocal regular polygon with its corners on the unit circle, and its rim named robin.
//   gmsh -2 -setnumber h 0.05 -setnumber sides 6 polygon.geo -o hexagon.msh
DefineConstant[
  h = 0.1,
  sides = 3  // 3 gives corners of 60 degrees, and 6 of 120
];
For i In {1:sides}
  Point(i) = {Cos(2 * Pi * i / sides), Sin(2 * Pi * i / sides), 0, h};
EndFor
For i In {1:sides}
  Line(i) = {i, i % sides + 1};
EndFor
Curve Loop(1) = {1:sides};
Plane Surface(1) = {1};
Physical Surface("nonlocal", 1) = {1};
Physical Curve("robin", 12) = {1:sides};
