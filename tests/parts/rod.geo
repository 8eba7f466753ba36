// One half of a round rod along z: the region `first` from 0 to 1, or `second` from 1 to 2.
DefineConstant[h = 0.3, second = 0];
SetFactory("OpenCASCADE");
Cylinder(1) = {0, 0, second, 0, 0, 1, 1};
Rotate {{0, 0, 1}, {0, 0, 0}, 0.3 * second} { Volume{1}; }
Mesh.MeshSizeMin = h;
Mesh.MeshSizeMax = h;
If (second)
  Physical Volume("local", 2) = {1};
  Physical Surface("far", 12) = Surface In BoundingBox{-2, -2, 1.9, 2, 2, 2.1};
Else
  Physical Volume("nonlocal", 1) = {1};
  Physical Surface("near", 11) = Surface In BoundingBox{-2, -2, -0.1, 2, 2, 0.1};
EndIf
