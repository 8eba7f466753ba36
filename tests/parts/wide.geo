// A wide square or cube, with cells of size h within 1.4 of its middle and larger ones beyond.
DefineConstant[ h = 0.04, reach = 30, solid = 0 ];
SetFactory("OpenCASCADE");
If (solid)
  Box(1) = {-reach, -reach, -reach, 2 * reach, 2 * reach, 2 * reach};
  Physical Volume("part") = {1};
  Physical Surface("outer") = {1:6};
Else
  Rectangle(1) = {-reach, -reach, 0, 2 * reach, 2 * reach};
  Physical Surface("part") = {1};
  Physical Curve("outer") = {1:4};
EndIf
Field[1] = MathEval;
Field[1].F = Sprintf("%g + %g * Max(Sqrt(x^2 + y^2 + z^2) - 1.4, 0)", h, solid ? 0.35 : 0.12);
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
