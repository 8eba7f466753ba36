// A metal square of side 40 mm around a core of half that side, in metres.
DefineConstant[h = 0.001];
halves[] = {0.01, 0.02};
For s In {0:1}
  For i In {1:4}
    angle = (2 * i - 1) * Pi / 4;
    Point(10 * s + i) = {halves[s] * Round(Sqrt(2) * Cos(angle)),
                         halves[s] * Round(Sqrt(2) * Sin(angle)), 0, h};
  EndFor
  For i In {1:4}
    Line(10 * s + i) = {10 * s + i, 10 * s + i % 4 + 1};
  EndFor
  Curve Loop(s + 1) = {10 * s + 1:10 * s + 4};
EndFor
Plane Surface(1) = {1};
Plane Surface(2) = {2, 1};

Physical Surface("core", 1) = {1};
Physical Surface("metal", 2) = {2};
Physical Curve("outer", 11) = {11:14};
