package spmd

import (
	"bytes"
	"fmt"
	"go/format"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/printer"
)

// Generate writes a group of kernels to gen_GROUP.go, gen_GROUP_amd64.s and gen_GROUP_arm64.s in a folder.
func Generate(folder, group string, definitions []Definition) error {
	config := printer.Config{Name: "gen/" + group + ".go", Pkg: "kernel"}
	source := bytes.NewBufferString("// " + config.GeneratedWarning() + "\n\npackage kernel\n")
	context := build.NewContext()
	constants, vectors := &constantPool{name: "constants"}, &constantPool{name: "vectors"}
	arm := &neonTarget{
		Context: build.NewContext(), constants: &constantPool{name: "constants"},
		encodings: map[string]uint32{}, bounds: map[value]bool{}, quiet: map[value]bool{},
	}
	for _, definition := range definitions {
		// The pass for the Go twin also finds the arguments and constants, which the assembly needs beforehand.
		twin := &goTarget{}
		k := &Kernel{target: twin, hasSpare: true}
		definition.Body(k)
		if len(k.args) == 0 {
			k.refuse("a kernel needs at least one argument")
		}
		if k.err != nil {
			return wrap(definition.Name, k.err)
		}
		k.writeGo(source, definition, twin.body())

		begin := func(context *build.Context, l level) {
			context.Function(unexported(definition.Name) + l.name)
			context.Attributes(attr.NOSPLIT)
			context.SignatureExpr("func" + k.innerSignature())
		}
		begin(arm.Context, neon)
		arm.function(k.flushDenormals, k.rounds, func() { definition.Body(&Kernel{target: arm}) })
		for _, level := range []level{avx512, avx2} {
			begin(context, level)
			x86 := &x86Target{Context: context, constants: constants, vectors: vectors, places: map[value]operand.Op{}, width: level.width}
			if x86.wide() {
				held := k.heldConstants()
				x86.hold(held)
				if k.parked+len(held)+permutations <= spareRegisters {
					x86.holdPermutations()
				}
			}
			x86.function(k.flushDenormals, k.rounds, func() { definition.Body(&Kernel{target: x86, hasSpare: x86.wide()}) })
		}
	}
	constants.write(context)
	vectors.write(context)

	formatted, err := format.Source(source.Bytes())
	if err != nil {
		return wrap(group, err)
	}
	assembly, err := assemble(context, config)
	if err != nil {
		return wrap(group, err)
	}
	armAssembly, err := arm.assemble(config)
	if err != nil {
		return wrap(group, err)
	}
	for suffix, contents := range map[string][]byte{".go": formatted, "_amd64.s": assembly, "_arm64.s": armAssembly} {
		if err := os.WriteFile(filepath.Join(folder, "gen_"+group+suffix), contents, 0o644); err != nil {
			return err
		}
	}
	return nil
}

// level is a kind of assembly. architecture names the constant of package kernel that is true where it exists.
type level struct {
	name, architecture string
	width              int
}

const widestVector = 16

var (
	avx512 = level{"AVX512", "onAMD64", widestVector}
	avx2   = level{"AVX2", "onAMD64", 8}
	neon   = level{"NEON", "onARM64", neonWidth}
	levels = []level{avx512, avx2, neon}
)

func assemble(context *build.Context, config printer.Config) ([]byte, error) {
	file, err := context.Result()
	if err != nil {
		return nil, err
	}
	if err := compile(file); err != nil {
		return nil, err
	}
	return printer.NewGoAsm(config).Print(file)
}

func unexported(name string) string { return strings.ToLower(name[:1]) + name[1:] }

func (k *Kernel) list(include func(*argument) bool, spell func(*argument) string) string {
	var parts []string
	for _, a := range k.args {
		if include(a) {
			parts = append(parts, spell(a))
		}
	}
	return strings.Join(parts, ", ")
}

func every(*argument) bool           { return true }
func declaration(a *argument) string { return a.name + " " + a.goType }

// innerSignature is that of the functions that work on the elements from, from+1, ... to-1.
func (k *Kernel) innerSignature() string {
	return "(" + k.list(every, declaration) + ", n, from, to int)"
}

// writeGo writes the exported function, which checks lengths and shares the elements out among the
// levels, then the declarations of the assembly and the twin.
func (k *Kernel) writeGo(out *bytes.Buffer, definition Definition, twin string) {
	write := func(format string, args ...any) { fmt.Fprintf(out, format+"\n", args...) }
	inner := unexported(definition.Name)
	parameters := k.list(func(a *argument) bool { return a.derived == "" && !a.scratch }, declaration)
	arguments := k.list(every, func(a *argument) string { return a.name })
	usesScratch := slices.ContainsFunc(k.args, func(a *argument) bool { return a.scratch })
	if usesScratch {
		parameters = "work *Workspace, " + parameters
	}
	if k.count == "" {
		k.count = "len(" + k.args[0].name + ")"
	}

	write("\n// %s %s", definition.Name, strings.ReplaceAll(definition.Doc, "\n", "\n// "))
	results := ""
	if k.across {
		results = "(ok bool)"
	}
	write("func %s(%s) %s {", definition.Name, parameters, results)
	write("n := %s", k.count)
	for _, a := range k.args {
		if a.derived != "" {
			write("%s := %s", a.name, a.derived)
		}
	}
	if usesScratch {
		write("work.reset()")
	}
	for _, a := range k.args {
		if a.scratch {
			write("%s := work.take(%s)", a.name, a.length)
		} else if a.length != "" {
			write("need(len(%s), %s)", a.name, a.length)
		}
	}
	if k.across {
		for _, level := range levels {
			write("if %s && level >= %s {", level.architecture, level.name)
			write("%s%s(%s, n, 0, %d)\nreturn true\n}", inner, level.name, arguments, level.width)
		}
		write("return false\n}")
		k.declareAssembly(out, inner)
		return
	}
	write("done := 0")
	// Rounds cannot be shared out among levels.
	whole := ""
	loops := "for i := from; i < to; i++ {\n%s\n}"
	if k.rounds != nil {
		whole = " && to == n"
		loops = "for round := range rounds {\n" + loops + "\n}"
	}
	for _, level := range levels {
		write("if to := n &^ %d; %s && level >= %s && done < to%s {", level.width-1, level.architecture, level.name, whole)
		write("%s%s(%s, n, done, to)\ndone = to\n}", inner, level.name, arguments)
	}
	write("%sGo(%s, n, done, n)\n}", inner, arguments)

	k.declareAssembly(out, inner)
	write("\nfunc %sGo%s {\n"+loops+"\n}", inner, k.innerSignature(), twin)
}

func (k *Kernel) declareAssembly(out *bytes.Buffer, inner string) {
	for _, level := range levels {
		fmt.Fprintf(out, "\n//go:noescape\nfunc %s%s%s\n", inner, level.name, k.innerSignature())
	}
}
