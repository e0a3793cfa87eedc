// Builds binary trees and drops them, beside one that stays. It does little but allocate.
function grow(depth) {
    return depth ? {left: grow(depth - 1), right: grow(depth - 1)} : {left: null, right: null};
}

function count(tree) {
    return tree.left ? 1 + count(tree.left) + count(tree.right) : 1;
}

var lasting = grow(15), nodes = 0;
for (var depth = 4; depth <= 14; depth += 5)
    for (var i = 0; i < 1 << (17 - depth); i++)
        nodes += count(grow(depth));
print(nodes, count(lasting));
