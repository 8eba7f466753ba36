// A plate of 8 by 16, with cells of size h within 1.8 of its middle and larger ones beyond.
DefineConstant[h = 0.1];
SetFactory("OpenCASCADE");
Rectangle(1) = {-4, -8, 0, 8, 16};
Physical Surface("plate") = {1};
Physical Curve("bottom") = {1};
Physical Curve("top") = {3};
Field[1] = MathEval;
Field[1].F = Sprintf("%g + 0.12 * Max(Sqrt(x^2 + y^2) - 1.8, 0)", h);
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
Mesh.Algorithm = 5;
