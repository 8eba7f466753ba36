// A slice of a fuel pellet, in metres, with irregular cells.
DefineConstant[h = 2e-4];
SetFactory("OpenCASCADE");
Disk(1) = {0, 0, 0, 4.1e-3};
Physical Surface("fuel") = {1};
Physical Curve("rim") = {1};
Mesh.Algorithm = 5;
Mesh.MeshSizeMin = h;
Mesh.MeshSizeMax = h;
