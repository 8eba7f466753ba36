// The section of the NAFEMS benchmark LE11: a sphere, a taper and a cylinder round the y axis.
DefineConstant[h = 0.04];
s = Sqrt(0.5);
Point(1) = {0, 0, 0, h};
Point(2) = {1, 0, 0, h / 2};
Point(3) = {1.4, 0, 0, h};
Point(4) = {Sqrt(1.4^2 - s^2), s, 0, h};
Point(5) = {1, s + 0.69, 0, h};
Point(6) = {1, s + 1.09, 0, h};
Point(7) = {s, s + 1.09, 0, h};
Point(8) = {s, s, 0, h};
Line(1) = {2, 3};
Circle(2) = {3, 1, 4};
For i In {3:6}
  Line(i) = {i + 1, i + 2};
EndFor
Circle(7) = {8, 1, 2};
Curve Loop(1) = {1:7};
Plane Surface(1) = {1};
Physical Surface("part") = {1};
Physical Curve("ends") = {1, 5};
