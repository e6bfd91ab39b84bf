//go:build cgo && linux

package tests

import (
	"flag"
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/coopwave/coopwave/flowgraphs"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/loader"
	"github.com/coopwave/coopwave/internal/live/testbed"
)

var update = flag.Bool("update", false, "add what is new to "+surfaceFile)

const (
	surfaceFile = "testdata/surface.txt"
	module      = "github.com/coopwave/coopwave/"
)

// The listing only grows: what has been released must go on working.
func TestPublicSurface(t *testing.T) {
	now := slices.Concat(goSurface(t), commandSurface(t), blockSurface(), builtinSurface(t), routeSurface(t))
	text, err := os.ReadFile(surfaceFile)
	if err != nil {
		t.Fatal(err)
	}
	listed := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' })
	for _, line := range listed {
		if !slices.Contains(now, line) {
			t.Errorf("this has been changed or removed, which breaks programs that use it: %s", line)
		}
	}
	all := slices.Compact(slices.Sorted(slices.Values(slices.Concat(listed, now))))
	if *update {
		err = os.WriteFile(surfaceFile, []byte(strings.Join(all, "\n")+"\n"), 0o644)
	} else if added := slices.DeleteFunc(all, func(line string) bool { return slices.Contains(listed, line) }); len(added) > 0 {
		err = fmt.Errorf("if this is meant to be public for good, run make generate:\n%s", strings.Join(added, "\n"))
	}
	if err != nil {
		t.Error(err)
	}
}

func outputOf(t *testing.T, program string, args ...string) string {
	t.Helper()
	output, err := exec.Command(program, args...).Output()
	if err != nil {
		t.Fatalf("%s %q: %v", program, args, err)
	}
	return string(output)
}

func goSurface(t *testing.T) (lines []string) {
	exports := map[string]string{}
	for line := range strings.Lines(outputOf(t, "go", "list", "-deps", "-export", "-f", "{{.ImportPath}} {{.Export}}", "../blocks/...", "../dsp/...", "../graph/...", "../cli")) {
		path, file, _ := strings.Cut(strings.TrimSpace(line), " ")
		exports[path] = file
	}
	packages := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) { return os.Open(exports[path]) })
	for path := range exports {
		short, ours := strings.CutPrefix(path, module)
		if !ours || strings.Contains(short, "internal") {
			continue
		}
		p, err := packages.Import(path)
		if err != nil {
			t.Fatal(err)
		}
		for _, name := range p.Scope().Names() {
			if object := p.Scope().Lookup(name); object.Exported() {
				for _, line := range describe(object) {
					lines = append(lines, "go "+short+"."+line)
				}
			}
		}
	}
	return lines
}

// spell leaves out the names of parameters, which may change.
func spell(t types.Type) string {
	if signature, ok := t.(*types.Signature); ok {
		list := func(tuple *types.Tuple) string {
			var parts []string
			for v := range tuple.Variables() {
				parts = append(parts, spell(v.Type()))
			}
			return strings.Join(parts, ", ")
		}
		return strings.TrimSuffix(fmt.Sprintf("func(%s%s) (%s)", list(signature.Params()), map[bool]string{true: "..."}[signature.Variadic()], list(signature.Results())), " ()")
	}
	return types.TypeString(t, (*types.Package).Name)
}

func describe(object types.Object) []string {
	name, t := object.Name(), object.Type()
	if _, isType := object.(*types.TypeName); !isType {
		return []string{name + " " + spell(t)}
	}
	var lines []string
	switch underlying := t.Underlying().(type) {
	case *types.Interface:
		// One line, since a further method would break those who implement it.
		for method := range underlying.Methods() {
			lines = append(lines, method.Name()+" "+spell(method.Type()))
		}
		return []string{name + " interface{" + strings.Join(lines, "; ") + "}"}
	case *types.Struct:
		lines = append(lines, name+" struct")
		for field := range underlying.Fields() {
			if field.Exported() {
				lines = append(lines, name+"."+field.Name()+" "+spell(field.Type()))
			}
		}
	default:
		lines = append(lines, name+" "+spell(underlying))
	}
	if named, ok := types.Unalias(t).(*types.Named); ok {
		for method := range named.Methods() {
			if method.Exported() {
				lines = append(lines, name+"."+method.Name()+" "+spell(method.Type()))
			}
		}
	}
	return lines
}

func commandSurface(t *testing.T) (lines []string) {
	completions := func(args ...string) []string {
		return regexp.MustCompile(`(?m)^[a-z-]+`).FindAllString(outputOf(t, binary, append([]string{"__complete"}, args...)...), -1)
	}
	for _, command := range completions("") {
		lines = append(lines, "command "+command)
		for _, flag := range completions(command, "--") {
			lines = append(lines, "command "+command+" "+flag)
		}
	}
	return lines
}

func paramSurface(owner string, params []*graph.Param) (lines []string) {
	for _, p := range params {
		lines = append(lines, fmt.Sprintf("%s %s: %s, default %v", owner, p.Name, p.Kind, p.Default))
		for _, choice := range p.Choices {
			lines = append(lines, owner+" "+p.Name+"="+choice)
		}
	}
	return lines
}

func blockSurface() (lines []string) {
	for _, blockType := range graph.Types() {
		for _, port := range blockType.Ports {
			lines = append(lines, fmt.Sprintf("block %s.%s: %s", blockType.Name, port.Name, port.Kind()))
		}
		lines = append(lines, paramSurface("block "+blockType.Name, blockType.Params)...)
	}
	return lines
}

func builtinSurface(t *testing.T) (lines []string) {
	add := func(name string, params []*loader.Param) {
		for _, p := range params {
			lines = append(lines, "builtin "+name+" "+p.Name)
		}
	}
	for _, name := range loader.Builtins(flowgraphs.FS) {
		file, err := loader.Open(name, flowgraphs.FS)
		if err != nil {
			t.Fatal(err)
		}
		add(name, file.Params)
	}
	for _, name := range testbed.Builtins() {
		file, err := testbed.Open(name)
		if err != nil {
			t.Fatal(err)
		}
		add(name, file.Params)
	}
	return lines
}

func routeSurface(t *testing.T) (lines []string) {
	source, err := os.ReadFile("../internal/view/dashboard/server.go")
	if err != nil {
		t.Fatal(err)
	}
	for _, route := range regexp.MustCompile(`(GET|POST) /[a-z/]*`).FindAllString(string(source), -1) {
		lines = append(lines, "route "+route)
	}
	return lines
}
