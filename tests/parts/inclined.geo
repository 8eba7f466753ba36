// Case 1 of Berre and others (2021): a cube of 100 on a bed 10 thick, with a fracture from z = 80 at
// x = 0 to z = 20 at x = 100. Its cells are finer where the inlet and the outlet end.
DefineConstant[ h = 7, fitted = 0 ];  // 1: the fracture is a layer of prisms, 0.01 thick
rise = 0.01 * Sqrt(1 + 0.6^2);
zs[] = {0, 10};
If (fitted)
  SetFactory("OpenCASCADE");
  Point(1) = {0, 0, 80}; Point(2) = {100, 0, 20}; Point(3) = {100, 100, 20}; Point(4) = {0, 100, 80};
  Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
  Curve Loop(1) = {1:4};
  Plane Surface(1) = {1};
  Extrude {0, 0, rise} { Surface{1}; }
Else
  SetFactory("OpenCASCADE");
EndIf
Box(11) = {0, 0, 0, 100, 100, 10};
Box(12) = {0, 0, 10, 100, 100, 80};
Box(13) = {0, 0, 90, 100, 100, 10};
Coherence;
bed[] = Volume In BoundingBox{-1, -1, -1, 101, 101, 11};
fracture[] = Volume In BoundingBox{-1, -1, 19, 101, 101, 81};
rock[] = Volume{:};
rock[] -= {bed[], fracture[]};
Physical Volume("bed") = {bed[]};
Physical Volume("rock") = {rock[]};
If (fitted)
  Physical Volume("fracture") = {fracture[]};
EndIf
Physical Surface("inlet") = {Surface In BoundingBox{-1, -1, 89, 1, 101, 101}};
Physical Surface("outlet") = {Surface In BoundingBox{-1, -1, -1, 101, 1, 11}};
Field[1] = MathEval;
Field[1].F = Sprintf("Min(%g, %g + 0.5 * Min(Sqrt(x^2 + (z - 90)^2), Sqrt(y^2 + (z - 10)^2)))", h, h / 10);
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
