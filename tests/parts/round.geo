// The unit disk or ball, around a core of half its radius.
DefineConstant[h = 0.4, solid = 0];
SetFactory("OpenCASCADE");
If (solid)
  Sphere(1) = {0, 0, 0, 0.5};
  Sphere(3) = {0, 0, 0, 1};
  BooleanDifference(2) = {Volume{3}; Delete;}{Volume{1};};
  Coherence;
  Physical Volume("core") = {1};
  Physical Volume("shell") = {2};
  Physical Surface("outer") = {Abs(CombinedBoundary{Volume{:};})};
  Physical Surface("joint") = {Abs(Boundary{Volume{1};})};
Else
  Disk(1) = {0, 0, 0, 0.5};
  Disk(3) = {0, 0, 0, 1};
  BooleanDifference(2) = {Surface{3}; Delete;}{Surface{1};};
  Coherence;
  Physical Surface("core") = {1};
  Physical Surface("shell") = {2};
  Physical Curve("outer") = {Abs(CombinedBoundary{Surface{:};})};
  Physical Curve("joint") = {Abs(Boundary{Surface{1};})};
EndIf
Mesh.MeshSizeMin = h;
Mesh.MeshSizeMax = h;
