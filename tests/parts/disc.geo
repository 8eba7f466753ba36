// A slice of a fuel pellet, in metres, with irregular cells; with a height, a solid one.
DefineConstant[h = 2e-4, height = 0];
SetFactory("OpenCASCADE");
If (height > 0)
  Cylinder(1) = {0, 0, 0, 0, 0, height, 4.1e-3};
  Physical Volume("fuel") = {1};
  Physical Surface("rim") = {1};
Else
  Disk(1) = {0, 0, 0, 4.1e-3};
  Physical Surface("fuel") = {1};
  Physical Curve("rim") = {1};
EndIf
Mesh.Algorithm = 5;
Mesh.MeshSizeMin = h;
Mesh.MeshSizeMax = h;
