// A quarter of a disk: the region core within one radius, and shell from there to another.
DefineConstant[inner = 1, outer = 2, h = 0.1, far = 0.1];
Point(1) = {0, 0, 0, h};
radii[] = {inner, outer};
For i In {0:1}
  Point(2 + 2 * i) = {radii[i], 0, 0, i ? far : h};
  Point(3 + 2 * i) = {0, radii[i], 0, i ? far : h};
  Circle(1 + i) = {2 + 2 * i, 1, 3 + 2 * i};
EndFor
Line(3) = {1, 2};
Line(4) = {2, 4};
Line(5) = {3, 1};
Line(6) = {5, 3};
Curve Loop(1) = {3, 1, 5};
Curve Loop(2) = {4, 2, 6, -1};
Plane Surface(1) = {1};
Plane Surface(2) = {2};
Physical Surface("core") = {1};
Physical Surface("shell") = {2};
Physical Curve("gap") = {1};
Physical Curve("outer") = {2};
Physical Curve("bottom") = {3, 4};
Physical Curve("side") = {5, 6};
