// A strip of glass, 30 by 16 mm, in metres, with irregular cells.
DefineConstant[h = 3e-4];
SetFactory("OpenCASCADE");
Rectangle(1) = {0, -8e-3, 0, 30e-3, 16e-3};
Physical Surface("glass") = {1};
Mesh.Algorithm = 5;
Mesh.MeshSizeMin = h;
Mesh.MeshSizeMax = h;
