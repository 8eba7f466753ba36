// A quarter of the cross-section of a fuel rod, in metres. The gap has no width: it is a contact.
DefineConstant[ h = 1.5e-4 ];
radii[] = {4.1e-3, 4.75e-3};
Point(1) = {0, 0, 0, h};
For i In {0:1}
  Point(2 + i) = {radii[i], 0, 0, h};
  Point(4 + i) = {0, radii[i], 0, h};
  Circle(1 + i) = {2 + i, 1, 4 + i};
EndFor
Line(3) = {1, 2};
Line(4) = {2, 3};
Line(5) = {5, 4};
Line(6) = {4, 1};
Curve Loop(1) = {3, 1, 6};
Curve Loop(2) = {4, 2, 5, -1};
Plane Surface(1) = {1};
Plane Surface(2) = {2};
Physical Surface("pellet", 1) = {1};
Physical Surface("cladding", 2) = {2};
Physical Curve("gap", 11) = {1};
Physical Curve("outside", 12) = {2};
