// A rectangle, or with a depth a box, cut across x into the regions first and second.
DefineConstant[
  x0 = 0, y0 = 0, length = 1, width = 1, depth = 0,
  cut = 0.5,  // the share of the length that is in the first region
  h = 0.1,
  boxes = 0,  // 1: quadrilaterals or hexahedra
  wedges = 0  // 1: prisms; 2: prisms, then pyramids and tetrahedra
];
xs[] = {x0, x0 + cut * length, x0 + length};
For i In {0:2}
  Point(1 + i) = {xs[i], y0, 0, h};
  Point(6 - i) = {xs[i], y0 + width, 0, h};
EndFor
For i In {1:6}
  Line(i) = {i, i % 6 + 1};
EndFor
Line(7) = {2, 5};
Curve Loop(1) = {1, 7, 5, 6};
Curve Loop(2) = {2, 3, 4, -7};
Plane Surface(1) = {1};
Plane Surface(2) = {2};
Transfinite Curve{3, 6, 7} = Round(width / h) + 1;
If (boxes)
  Transfinite Curve{1, 5} = Round(cut * length / h) + 1;
  Transfinite Curve{2, 4} = Round((1 - cut) * length / h) + 1;
  Transfinite Surface{1, 2};
  Recombine Surface{1, 2};
EndIf

If (depth == 0)
  Physical Surface("first") = {1};
  Physical Surface("second") = {2};
  Physical Curve("left") = {6};
  Physical Curve("right") = {3};
  Physical Curve("bottom") = {1, 2};
  Physical Curve("top") = {4, 5};
  Physical Curve("joint") = {7};
Else
  If (boxes || wedges == 1)
    v[] = Extrude {0, 0, depth} { Surface{1, 2}; Layers{Round(depth / h)}; Recombine; };
  ElseIf (wedges == 2)
    v[] = Extrude {0, 0, depth} { Surface{1}; Layers{Round(depth / h)}; Recombine; };
    v[] += Extrude {0, 0, depth} { Surface{2}; };
  Else
    v[] = Extrude {0, 0, depth} { Surface{1, 2}; };
  EndIf
  Physical Volume("first") = {v[1]};
  Physical Volume("second") = {v[7]};
  Physical Surface("left") = {v[5]};
  Physical Surface("right") = {v[9]};
  Physical Surface("bottom") = {v[2], v[8]};
  Physical Surface("top") = {v[4], v[10]};
  Physical Surface("joint") = {v[3]};
  Physical Surface("ends") = {1, 2, v[0], v[6]};
  Physical Curve("wire") = {7};
EndIf
Physical Point("spot") = {2};
