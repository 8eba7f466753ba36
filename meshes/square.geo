// The strip's nonlocal square and collar alone; the side x = 1 is named robin.
//   gmsh -2 -setnumber h 0.05 square.geo -o square.msh
alone = 1;
Include "strip.geo";
