SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 1, 1};
MeshSize{:} = 2;
Physical Surface("rock") = {1};
Physical Curve("river") = {1, 2};
