package conventions

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"slices"
	"testing"
)

// An if or a switch may begin with a statement only to get the values that it tests. Anything else is easy to
// overlook there, and goes on a line of its own.
func TestInitializersGiveWhatIsTested(t *testing.T) {
	for _, file := range handWritten(t) {
		for _, statement := range unrelatedInitializers(file.syntax) {
			t.Errorf("%s: the condition does not test what this statement yields; put it on a line of its own",
				positions.Position(statement.Pos()))
		}
	}
}

func TestUnrelatedInitializersAreRecognized(t *testing.T) {
	for code, unrelated := range map[string]bool{
		"if err := f(); err != nil {}":                 false,
		"if p.x, err = f(); err != nil {}":             false,
		"if p.x = f(); len(p.x) > 0 {}":                false,
		"if n := f(); quick {} else if n > 0 {}":       false,
		"switch n := f(); { case n > 0: }":             false,
		"switch n := f(); n { case 1: }":               false,
		"if p.x = nil; p.coded {}":                     true,
		"if copy(a, b); coded {}":                      true,
		"if n++; n > 3 {}":                             true,
		"if n += 2; n > 3 {}":                          true,
		"if n := f(); quick { g(n) }":                  true,
		"if a, b = f(), g(); b > 0 {}":                 true,
		"if x = f(); p.x > 0 {}":                       true,
		"if quick {} else if p.x = nil; p.coded {}":    true,
		"switch p.x = f(); { case p.y > 0: g(p.x) }":   true,
		"switch g(); v := x.(type) { case int: g(v) }": true,
	} {
		file, err := parser.ParseFile(token.NewFileSet(), "", "package p; func _() {"+code+"}", 0)
		if err != nil {
			t.Fatal(err)
		}
		if found := len(unrelatedInitializers(file)) > 0; found != unrelated {
			t.Errorf("%s: reported as unrelated: %v", code, found)
		}
	}
}

func unrelatedInitializers(file *ast.File) (found []ast.Stmt) {
	for node := range ast.Preorder(file) {
		initializer, conditions := headOf(node)
		if initializer != nil && !yieldsOnlyTested(initializer, conditions) {
			found = append(found, initializer)
		}
	}
	return found
}

// headOf returns the initializer of an if or a switch, and all that it tests.
func headOf(node ast.Node) (initializer ast.Stmt, conditions []ast.Node) {
	switch node := node.(type) {
	case *ast.IfStmt:
		for branch := node; branch != nil; branch, _ = branch.Else.(*ast.IfStmt) {
			conditions = append(conditions, branch.Cond)
		}
		return node.Init, conditions
	case *ast.SwitchStmt:
		if node.Tag != nil {
			conditions = append(conditions, node.Tag)
		}
		for _, clause := range node.Body.List {
			for _, value := range clause.(*ast.CaseClause).List {
				conditions = append(conditions, value)
			}
		}
		return node.Init, conditions
	case *ast.TypeSwitchStmt:
		return node.Init, []ast.Node{node.Assign}
	}
	return nil, nil
}

func yieldsOnlyTested(initializer ast.Stmt, conditions []ast.Node) bool {
	assignment, ok := initializer.(*ast.AssignStmt)
	if !ok || assignment.Tok != token.DEFINE && assignment.Tok != token.ASSIGN {
		return false
	}
	tested := func(target ast.Expr) bool {
		return slices.ContainsFunc(conditions, func(condition ast.Node) bool { return mentions(condition, target) })
	}
	if len(assignment.Rhs) == 1 {
		// One call may return a value beside the error that is tested.
		return slices.ContainsFunc(assignment.Lhs, tested)
	}
	return !slices.ContainsFunc(assignment.Lhs, func(target ast.Expr) bool { return !tested(target) })
}

func mentions(condition ast.Node, target ast.Expr) (found bool) {
	ast.Inspect(condition, func(node ast.Node) bool {
		if expression, ok := node.(ast.Expr); ok && types.ExprString(expression) == types.ExprString(target) {
			found = true
		}
		if selector, ok := node.(*ast.SelectorExpr); ok {
			// The field of p.x is not the variable x.
			found = found || mentions(selector.X, target)
			return false
		}
		return true
	})
	return found
}
