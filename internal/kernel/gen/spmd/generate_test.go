package spmd

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

var emulateARM = flag.Bool("arm", false, "run the generated kernels on arm64, under qemu-aarch64")

// unary defines dst = f(x).
func unary(name string, f func(Float) Float) Definition {
	return Definition{Name: name, Body: func(k *Kernel) {
		dst, x := k.Floats("dst"), k.Floats("x")
		dst.Store(f(x.Load()))
	}}
}

// manyValues defines dst = Σ x[p]·x[count-1-p] over so many planes. All planes are loaded before any is used,
// and the first few are parked.
func manyValues(count, parked int) Definition {
	return Definition{Name: "Many", Body: func(k *Kernel) {
		dst, x := k.Floats("dst"), k.Floats("x", fmt.Sprint(count, "*n"))
		parking := k.Scratch("parking", fmt.Sprint(count))
		values := make([]Float, count)
		x.EachPlane(count, func(p int, plane Array[Float]) {
			values[p] = plane.Load()
			if p < parked {
				values[p] = parking.Park(p, values[p])
			}
		})
		sum := k.Const(0)
		for p, value := range values {
			sum = sum.AddProduct(value, values[count-1-p])
		}
		dst.Store(sum)
	}}
}

// samples are the kernels that testdata/samples_test.go runs.
var samples = []Definition{
	unary("Exp2", Float.Exp2),
	unary("Log2", Float.Log2),
	unary("Nearest", Float.Nearest),
	unary("PowerOf2", func(x Float) Float { return x.k.Const(0).AddPowerOf2(x) }),
	unary("MaxStar", func(x Float) Float { return x.AddExp2(x.k.Const(1)) }),
	manyValues(22, 12),
	{Name: "HalfCircle", Body: func(k *Kernel) { k.Complexes("dst").Store(k.Floats("x").Load().HalfCircle()) }},
	{Name: "Turns", Body: func(k *Kernel) { k.Floats("dst").Store(k.Complexes("x").Load().Turns()) }},
	{Name: "Polynomial", Body: func(k *Kernel) {
		dst, x := k.Complexes("dst"), k.Complexes("x").Load()
		coefficients := k.ComplexTable("coefficients", "0")
		sum := Complex{k.Const(0), k.Const(0)}.Var()
		k.LoopDown(k.DerivedCount("terms", "len(coefficients)"), func(i Index) {
			sum.Set(coefficients.At(i).AddProduct(sum.Complex, x))
		})
		k.If(k.Count("conjugate"), func() { sum.Set(sum.Conj()) })
		dst.Store(sum.Complex)
	}},
	// The old value of a variable outlives its next assignment, so the copies must not share a register.
	{Name: "Fibonacci", Body: func(k *Kernel) {
		dst := k.Words("dst")
		previous, current := dst.Load().Var(), k.Word(1).Var()
		k.Loop(k.Count("steps"), func(Index) {
			old := current.Var()
			current.Set(current.Add(previous.Int))
			previous.Set(old.Int)
		})
		dst.Store(current.RotateLeft(5))
	}},
	{Name: "ReversePlanes", Body: func(k *Kernel) {
		k.Over("len(x) / planes")
		x, planes := k.Floats("x", "planes*n"), k.Count("planes")
		held := k.Scratch("held", "planes")
		k.Loop(planes, func(p Index) { held.Set(p, x.Plane(p).Load()) })
		k.Loop(planes, func(p Index) { x.Plane(p).Store(held.At(planes.Sub(p).Plus(-1))) })
	}},
	{Name: "RotateQuads", Body: func(k *Kernel) {
		k.Over("len(x) / 4")
		quads := k.Quads("x", "4*n")
		x := quads.Load()
		quads.Store([4]Float{x[1], x[2], x[3], x[0]})
	}},
	// The instructions of x86 and ARM differ in these at NaN, at zeros of both signs and out of range.
	{Name: "Corners", Body: func(k *Kernel) {
		k.Over("len(dst) / 5")
		dst, a, b := k.Words("dst", "5*n"), k.Floats("a").Load(), k.Floats("b").Load()
		results := []Int{a.Min(b).Bits(), a.Max(b).Bits(), a.AtMost(1).Bits(), a.Times(2).AtLeast(-1).Bits(), a.ToInt()}
		dst.EachPlane(len(results), func(i int, plane Array[Int]) { plane.Store(results[i]) })
	}},
	{Name: "Classify", Body: func(k *Kernel) {
		labels, table := k.Bytes("labels"), k.FloatTable("table", "8")
		label := labels.Load()
		isLow := table.Lookup(label).Less(k.Scalar("limit"))
		labels.Store(SelectInt(isLow, label, k.Word(200)).PlusOneWhere(isLow))
	}},
}

// The samples are generated into a copy of the kernel package's hand-written files, and tested there.
func TestGeneratedKernelsRun(t *testing.T) {
	folder := t.TempDir()
	if err := Generate(folder, "samples", samples); err != nil {
		t.Fatal(err)
	}
	for _, path := range []string{
		"../../../../go.mod", "../../../../go.sum",
		"../../kernel.go", "../../level.go", "../../workspace.go", "../../other.s",
		"testdata/samples_test.go",
	} {
		contents, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(filepath.Join(folder, filepath.Base(path)), contents, 0o644); err != nil {
			t.Fatal(err)
		}
	}
	command := exec.CommandContext(t.Context(), "go", "test", "-v", "-vet=asmdecl", ".")
	command.Dir = folder
	if *emulateARM {
		command.Env = append(os.Environ(), "GOARCH=arm64")
		command.Args = slices.Insert(command.Args, 2, "-exec=qemu-aarch64")
	}
	output, err := command.CombinedOutput()
	if err != nil || !strings.Contains(string(output), "--- PASS") {
		t.Fatalf("%v\n%s", err, output)
	}
	t.Logf("%s", output)
}

func TestMistakesAreRefused(t *testing.T) {
	bad := func(body func(k *Kernel)) Definition { return Definition{Name: "Bad", Body: body} }
	for want, definition := range map[string]Definition{
		"Bad: a kernel needs at least one argument": bad(func(*Kernel) {}),
		"Bad: the generated code uses the name i":   bad(func(k *Kernel) { k.Floats("dst").Store(k.Scalar("i")) }),
		"Bad: the argument x is declared twice":     bad(func(k *Kernel) { k.Floats("x").Store(k.Floats("x").Load()) }),
		"Bad: Lookup needs a table that is an argument": bad(func(k *Kernel) {
			k.Floats("dst").Store(k.FloatTable("table", "9").From(k.Fixed(1)).Lookup(k.Word(0)))
		}),
		"manyAVX2 needs more than 16 vector registers": manyValues(22, 0),
		"manyAVX512: failed to allocate registers":     manyValues(40, 0),
		"Many: at most 14 values can be parked":        manyValues(22, 15),
	} {
		folder := t.TempDir()
		err := Generate(folder, "bad", []Definition{unary("Good", Float.Abs), definition})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v, want %q", err, want)
		}
		if written, _ := os.ReadDir(folder); len(written) > 0 {
			t.Errorf("%s: files were written all the same: %v", want, written)
		}
	}
}

func TestParkedValuesGoToMemoryOnlyUnderAVX2(t *testing.T) {
	const parked = 12
	folder := t.TempDir()
	if err := Generate(folder, "many", []Definition{manyValues(22, parked)}); err != nil {
		t.Fatal(err)
	}
	assembly, err := os.ReadFile(filepath.Join(folder, "gen_many_amd64.s"))
	if err != nil {
		t.Fatal(err)
	}
	stores := map[byte]int{}
	for line := range strings.Lines(string(assembly)) {
		fields := strings.Fields(line)
		if len(fields) == 3 && fields[0] == "VMOVUPS" && strings.HasSuffix(fields[2], ")") {
			stores[fields[1][0]]++
		}
	}
	// One store is the result's.
	if stores['Y'] != 1+parked || stores['Z'] != 1 {
		t.Errorf("AVX2 has %d stores and AVX-512 has %d, want %d and 1", stores['Y'], stores['Z'], 1+parked)
	}
}
