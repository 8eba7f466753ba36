// A quarter of one cell of a square array of cylinders: the unit square, with a cylinder's axis at
// the origin. For a gradient along x, left and right are isothermal and the other sides insulated.
//   gmsh -2 -setnumber h 0.01 cylinders.geo -o cylinders.msh
DefineConstant[
  h = 0.025,
  fraction = 0.5  // of the area that the cylinders take, below pi/4
];
radius = Sqrt(4 * fraction / Pi);
Point(1) = {0, 0, 0, h};
Point(2) = {radius, 0, 0, h};
Point(3) = {1, 0, 0, h};
Point(4) = {1, 1, 0, h};
Point(5) = {0, 1, 0, h};
Point(6) = {0, radius, 0, h};
For i In {1:6}
  Line(i) = {i, i % 6 + 1};
EndFor
Circle(7) = {2, 1, 6};
Curve Loop(1) = {1, 7, 6};
Curve Loop(2) = {2:5, -7};
Plane Surface(1) = {1};
Plane Surface(2) = {2};

Physical Surface("cylinder", 1) = {1};
Physical Surface("matrix", 2) = {2};
Physical Curve("left", 11) = {5, 6};
Physical Curve("right", 12) = {3};
Physical Curve("rim", 13) = {7};
