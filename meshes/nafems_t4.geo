// The 0.6 x 1 plate of NAFEMS test T4, as a lattice in two halves. Its probe (0.6, 0.2) is a vertex.
//   gmsh -2 -setnumber h 0.01 nafems_t4.geo -o nafems_t4.msh
DefineConstant[h = 0.02];  // rounded so that 0.1/h is whole
n = Round(0.1 / h);
Point(1) = {0, 0, 0};
Point(2) = {0.3, 0, 0};
Point(3) = {0.6, 0, 0};
Point(4) = {0.6, 1, 0};
Point(5) = {0.3, 1, 0};
Point(6) = {0, 1, 0};
For i In {1:6}
  Line(i) = {i, i % 6 + 1};
EndFor
Line(7) = {2, 5};
Curve Loop(1) = {1, 7, 5, 6};
Curve Loop(2) = {2, 3, 4, -7};
Plane Surface(1) = {1};
Plane Surface(2) = {2};
Transfinite Curve{1, 2, 4, 5} = 3 * n + 1;
Transfinite Curve{3, 6, 7} = 10 * n + 1;
Transfinite Surface{1} = {1, 2, 5, 6} Right;
Transfinite Surface{2} = {2, 3, 4, 5} Right;

Physical Surface("left_half", 1) = {1};
Physical Surface("right_half", 2) = {2};
Physical Curve("bottom", 11) = {1, 2};
Physical Curve("insulated", 12) = {6};
Physical Curve("cooled", 13) = {3, 4, 5};
