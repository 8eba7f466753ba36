// The unit square or cube, with a name for each side. Opposite sides are meshed apart.
DefineConstant[
  h = 0.1, solid = 0,
  lattice = 0,  // 1: squares or cubes
  skew = 0,     // the cells at the origin are smaller by this share
  grain = 0     // 1: with a tilted ellipse in the square
];
SetFactory("OpenCASCADE");
e = 1e-4;
If (solid)
  Box(1) = {0, 0, 0, 1, 1, 1};
  Physical Volume("matrix") = {1};
  Physical Surface("left") = {1};
  Physical Surface("right") = {2};
  Physical Surface("bottom") = {3};
  Physical Surface("top") = {4};
  Physical Surface("back") = {5};
  Physical Surface("front") = {6};
Else
  Rectangle(1) = {0, 0, 0, 1, 1};
  If (grain)
    Disk(2) = {0.45, 0.55, 0, 0.35, 0.18};
    Rotate {{0, 0, 1}, {0.45, 0.55, 0}, 0.5} { Surface{2}; }
    BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2};};
    Coherence;
    Physical Surface("grain") = {2};
  EndIf
  Physical Surface("matrix") = {1 + 2 * grain};
  Physical Curve("left") = Curve In BoundingBox{-e, -e, -e, e, 2, e};
  Physical Curve("right") = Curve In BoundingBox{1 - e, -e, -e, 2, 2, e};
  Physical Curve("bottom") = Curve In BoundingBox{-e, -e, -e, 2, e, e};
  Physical Curve("top") = Curve In BoundingBox{-e, 1 - e, -e, 2, 2, e};
EndIf
MeshSize{Point{:}} = h;
MeshSize{Point In BoundingBox{-e, -e, -e, e, e, e}} = h * (1 - skew);
If (lattice)
  Transfinite Curve{:} = Round(1 / h) + 1;
  Transfinite Surface{:};
  Recombine Surface{:};
  If (solid)
    Transfinite Volume{:};
  EndIf
EndIf
