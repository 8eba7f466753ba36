// A comb, in metres: five fins, 1.5 mm thick and 20 mm tall, on a base of 40 x 3 mm.
DefineConstant[h = 0.0007];  // about two cells across a fin
width = 0.04;
base = 0.003;
fin = 0.0015;
tip = base + 0.02;
pitch = (width - fin) / 4;

// The outline, clockwise. The outer fins are flush with the ends of the base.
For f In {0:4}
  Point(4 * f + 1) = {f * pitch, (f == 0) ? 0 : base, 0, h};
  Point(4 * f + 2) = {f * pitch, tip, 0, h};
  Point(4 * f + 3) = {f * pitch + fin, tip, 0, h};
  Point(4 * f + 4) = {f * pitch + fin, (f == 4) ? 0 : base, 0, h};
EndFor
For i In {1:20}
  Line(i) = {i, i % 20 + 1};
EndFor
Curve Loop(1) = {1:20};
Plane Surface(1) = {1};

Physical Surface("comb", 1) = {1};
Physical Curve("chip", 11) = {20};
Physical Curve("air", 12) = {1:19};
