// A tile of 8 by 4 mm, in metres; with a depth, a block.
//   gmsh -2 tile.geo -o tile.msh
DefineConstant[h = 2e-4, length = 8e-3, height = 4e-3, depth = 0];
SetFactory("OpenCASCADE");
If (depth > 0)
  Box(1) = {0, 0, 0, length, height, depth};
  Physical Volume("tile") = {1};
  Physical Surface("top") = {4};
  Physical Surface("bottom") = {3};
  Physical Surface("sides") = {1, 2, 5, 6};
Else
  Rectangle(1) = {0, 0, 0, length, height};
  Physical Surface("tile") = {1};
  Physical Curve("top") = {3};
  Physical Curve("bottom") = {1};
  Physical Curve("sides") = {2, 4};
EndIf
Mesh.Algorithm = 5;  // irregular cells, as the rows of a lattice would draw the cracks along
Mesh.MeshSizeMin = h;
Mesh.MeshSizeMax = h;
