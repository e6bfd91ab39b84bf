package loader

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/expr-lang/expr"
	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/vm"

	"github.com/coopwave/coopwave/internal/text/suggest"
)

// expression is the inside of one ${...}.
type expression struct {
	text    string
	program *vm.Program
	// names are the parameters that it reads.
	names []string
	// operands has a name for each time that a parameter is used whole, and not just one element.
	operands []string
}

// isName reports whether the expression only hands on a parameter.
func (x *expression) isName() bool { return len(x.names) == 1 && x.names[0] == x.text }

func compileExpression(text string, functions map[string]function) (*expression, error) {
	switch text = strings.TrimSpace(text); {
	case text == "":
		return nil, errors.New("the expression is empty")
	case len(text) > maxExpressionBytes:
		return nil, fmt.Errorf("the expression is longer than %d bytes; split it over several parameters", maxExpressionBytes)
	}
	d := &dialect{functions: functions}
	options := []expr.Option{
		expr.DisableAllBuiltins(), expr.Optimize(false), expr.Patch(d),
		expr.Function("%", remainder), expr.Function("[]", subscript),
	}
	for name, fn := range d.functions {
		options = append(options, expr.Function(name, fn))
	}
	program, err := expr.Compile(text, options...)
	if d.err != nil {
		return nil, d.err
	}
	if err != nil {
		return nil, plainError(err)
	}
	x := &expression{text: text, program: program}
	for _, identifier := range d.identifiers {
		if d.functions[identifier.Value] != nil {
			return nil, fmt.Errorf("%s is a function; write %[1]s(...)", identifier.Value)
		}
		if !slices.Contains(x.names, identifier.Value) {
			x.names = append(x.names, identifier.Value)
		}
		if !slices.Contains(d.subscripted, ast.Node(identifier)) {
			x.operands = append(x.operands, identifier.Value)
		}
	}
	return x, nil
}

// evaluate takes the size of the result, or of the operands if that is more, out of room.
func (x *expression) evaluate(variables map[string]any, room *int) (any, error) {
	// Joining or comparing large values over and over could take hours, so the operands count
	// against room too, before anything is computed.
	left := *room
	for _, name := range x.operands {
		if _, err := normalize(variables[name], &left); err != nil {
			return nil, err
		}
	}
	result, err := expr.Run(x.program, variables)
	if err != nil {
		return nil, plainError(err)
	}
	result, err = normalize(result, room)
	*room = min(*room, left)
	return result, err
}

var goTerms = strings.NewReplacer(
	"[]interface {}", "list", "interface {}", "the value", "interface conversion: ", "",
	"float64", "number", "string", "text", "token EOF", "end of the expression",
)

// plainError drops the library's own excerpt and its Go terms.
func plainError(err error) error {
	detail, ok := errors.AsType[*file.Error](err)
	switch {
	case !ok:
		return err
	case detail.Prev != nil && !strings.HasPrefix(detail.Message, "interface conversion"):
		return detail.Prev
	}
	return errors.New(goTerms.Replace(detail.Message))
}

// dialect narrows the library's language to what has no loops and one type of number.
type dialect struct {
	functions   map[string]function
	identifiers []*ast.IdentifierNode
	subscripted []ast.Node
	err         error
}

// Visit implements ast.Visitor. It sees a node after its children.
func (d *dialect) Visit(node *ast.Node) {
	callOf := func(name string, arguments ...ast.Node) ast.Node {
		return &ast.CallNode{Callee: &ast.IdentifierNode{Value: name}, Arguments: arguments}
	}
	switch n := (*node).(type) {
	case *ast.FloatNode, *ast.BoolNode, *ast.StringNode, *ast.UnaryNode, *ast.ConditionalNode, *ast.ArrayNode:
	case *ast.IntegerNode:
		ast.Patch(node, &ast.FloatNode{Value: float64(n.Value)})
	case *ast.IdentifierNode:
		if n.Value == "pi" {
			ast.Patch(node, &ast.FloatNode{Value: math.Pi})
		} else {
			d.identifiers = append(d.identifiers, n)
		}
	case *ast.MemberNode:
		d.subscripted = append(d.subscripted, n.Node)
		ast.Patch(node, callOf("[]", n.Node, n.Property))
	case *ast.BinaryNode:
		switch n.Operator {
		case "%":
			ast.Patch(node, callOf("%", n.Left, n.Right))
		case "..", "matches":
			d.refuse(n.Operator)
		}
	case *ast.CallNode:
		// The function's name was visited as an identifier, but is no parameter.
		d.identifiers = slices.DeleteFunc(d.identifiers, func(id *ast.IdentifierNode) bool { return id == n.Callee })
		d.checkCallee(n.Callee.String())
	case *ast.BuiltinNode:
		d.checkCallee(n.Name)
		d.refuse(n.Name)
	default:
		d.refuse(n.String())
	}
}

func (d *dialect) checkCallee(name string) {
	if d.functions[name] == nil {
		d.err = fmt.Errorf("unknown function %q; %s", name, suggest.Hint(name, slices.Sorted(maps.Keys(d.functions))))
	}
}

func (d *dialect) refuse(what string) {
	if d.err == nil {
		d.err = fmt.Errorf("%q is not part of a flowgraph's expressions", shorten(what, longestShown))
	}
}
