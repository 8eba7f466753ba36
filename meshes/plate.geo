// A plain plate, 2 by 1, that knows of no crack.
DefineConstant[ h = 0.03 ];
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 2, 1};
Physical Surface("plate", 1) = {1};
Physical Curve("bottom", 11) = {1};
Physical Curve("top", 12) = {3};
Mesh.MeshSizeMin = h;
Mesh.MeshSizeMax = h;
