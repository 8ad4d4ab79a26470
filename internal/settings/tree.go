package settings

import (
	"strings"

	"github.com/goccy/go-yaml/ast"

	"github.com/peerbed/peerbed/internal/text"
)

func (r *reader) node(from ast.Node, depth int) (*Node, error) {
	n := r.at(from.GetToken())
	r.deepest = max(r.deepest, depth)
	if r.values++; r.values > MaxValues {
		return nil, tooMany(n)
	} else if depth > MaxDepth {
		return nil, tooDeep(n)
	}
	switch from := from.(type) {
	case *ast.NullNode:
	case *ast.StringNode:
		n.Kind, n.Text = Scalar, from.Value
	case *ast.LiteralNode:
		n.Kind, n.Text = Scalar, strings.TrimSpace(from.Value.Value)
	case *ast.TagNode:
		return r.node(from.Value, depth)
	case *ast.MappingKeyNode:
		return r.node(from.Value, depth)
	case *ast.AnchorNode:
		values, deepest := r.values, r.deepest
		r.deepest = depth
		n, err := r.node(from.Value, depth)
		r.anchors[from.Name.GetToken().Value] = anchor{n, r.values - values, r.deepest - depth}
		r.deepest = max(r.deepest, deepest)
		return n, err
	case *ast.AliasNode:
		return r.alias(n, from.Value.GetToken().Value, depth)
	case *ast.SequenceNode:
		n.Kind = List
		for _, value := range from.Values {
			item, err := r.node(value, depth+1)
			if err != nil {
				return nil, err
			}
			n.Items = append(n.Items, item)
		}
	case *ast.MappingNode:
		return r.mapping(n, from.Values, depth)
	case *ast.MappingValueNode:
		return r.mapping(n, []*ast.MappingValueNode{from}, depth)
	default:
		n.Kind, n.Text = Scalar, from.GetToken().Value
		_, n.typed = from.(*ast.IntegerNode)
	}
	return n, nil
}

func (r *reader) alias(n *Node, name string, depth int) (*Node, error) {
	a, ok := r.anchors[name]
	r.values += a.values
	r.deepest = max(r.deepest, depth+a.depth)
	switch {
	case !ok:
		return nil, n.Errorf("no anchor %s comes before this alias; put quotes around text that starts with *", text.Quote("&"+name))
	case r.values > MaxValues:
		return nil, tooMany(n)
	case depth+a.depth > MaxDepth:
		return nil, tooDeep(n)
	}
	return a.node, nil
}

func (r *reader) mapping(n *Node, pairs []*ast.MappingValueNode, depth int) (*Node, error) {
	n.Kind = Map
	if len(pairs) > 0 {
		n.Place = r.at(pairs[0].Key.GetToken()).Place
	}
	if len(pairs) > MaxKeys {
		return nil, n.Errorf("more than %d keys in one mapping, the limit", MaxKeys)
	}
	seen := map[string]*Node{}
	add := func(key, value *Node) (first *Node) {
		folded := text.Fold(key.Text)
		if first = seen[folded]; first == nil {
			seen[folded] = key
			n.Add(key, value)
		}
		return first
	}
	var merged []*Node
	for _, pair := range pairs {
		key, err := r.node(pair.Key, depth+1)
		if err != nil {
			return nil, err
		}
		value, err := r.node(pair.Value, depth+1)
		switch {
		case err != nil:
			return nil, err
		case pair.Key.IsMergeKey():
			merged = append(merged, value.Elements()...)
		case key.Kind != Scalar:
			return nil, key.Errorf("a key must be a word")
		default:
			if first := add(key, value); first != nil {
				return nil, key.Errorf("%s is already set at %s; keep one", text.Quote(key.Text), first.Place)
			}
		}
	}
	for _, m := range merged {
		if m.Kind != Map {
			return nil, m.Errorf("<< takes a mapping, or an alias of one")
		}
		for i, key := range m.Keys {
			add(key, m.Items[i])
		}
	}
	return n, nil
}
