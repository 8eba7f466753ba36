// The unit square with a crack of length 0.4 at its centre, inside a patch of 0.6 x 0.4.
DefineConstant[
  h = 0.04,
  tip = 0.004  // the size at the ends of the crack, and so along it
];
xs[] = {0.2, 0.8, 0.8, 0.2, 0, 1, 1, 0};
ys[] = {0.3, 0.3, 0.7, 0.7, 0, 0, 1, 1};
For i In {1:8}
  Point(i) = {xs[i - 1], ys[i - 1], 0, h};
EndFor
For i In {1:8}
  Line(i) = {i, (i % 4 == 0) ? i - 3 : i + 1};
EndFor
Curve Loop(1) = {1:4};
Curve Loop(2) = {5:8};
Plane Surface(1) = {1};
Plane Surface(2) = {2, 1};

Point(21) = {0.3, 0.5, 0, tip};
Point(22) = {0.7, 0.5, 0, tip};
Line(21) = {21, 22};
Curve{21} In Surface{1};

Physical Surface("patch", 1) = {1};
Physical Surface("plate", 2) = {2};
Physical Curve("bottom", 11) = {5};
Physical Curve("top", 12) = {7};
Physical Curve("crack", 13) = {21};

Mesh 2;
Plugin(Crack).Dimension = 1;
Plugin(Crack).PhysicalGroup = 13;
Plugin(Crack).Run;
Mesh.MeshOnlyEmpty = 1;  // or gmsh -2 would mesh again, and close the crack
