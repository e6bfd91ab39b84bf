package interpreter

import (
	"context"
	_ "embed" // for the bootstrap
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/coopwave/coopwave/python"
)

// variable names the interpreter, in place of a search.
const variable = "COOPWAVE_PYTHON"

//go:embed bootstrap.py
var bootstrap string

// leaveFolder keeps a file such as random.py in the working folder from hiding a module of Python's.
const leaveFolder = "import sys; sys.path[:] = [folder for folder in sys.path if folder]\n"

// tuning holds unless the user's environment says otherwise. A worker is one core, so the libraries get one thread.
// glibc would give the memory of each large temporary array back to the kernel, and fault it in again for the next.
var tuning = []string{
	"OMP_NUM_THREADS=1", "OPENBLAS_NUM_THREADS=1", "MKL_NUM_THREADS=1",
	"MALLOC_MMAP_THRESHOLD_=33554432", "MALLOC_TRIM_THRESHOLD_=67108864",
	// Sets of strings then have the same order in every worker.
	"PYTHONHASHSEED=0",
}

// packageSources returns a JSON object with the text of each module by its name.
var packageSources = sync.OnceValue(func() []byte {
	texts := map[string]string{}
	// The files are embedded, so they can be read.
	files, _ := fs.Glob(python.FS, "coopwave/*.py")
	for _, file := range files {
		text, _ := python.FS.ReadFile(file)
		module := "coopwave." + strings.TrimSuffix(path.Base(file), ".py")
		texts[strings.TrimSuffix(module, ".__init__")] = string(text)
	}
	encoded, _ := json.Marshal(texts)
	return encoded
})

// candidates returns the interpreters to try, in order.
func candidates() (programs []string) {
	if named := os.Getenv(variable); named != "" {
		return []string{named}
	}
	for _, folder := range filepath.SplitList(os.Getenv("PATH")) {
		program, err := exec.LookPath(filepath.Join(folder, "python3"))
		if err == nil && filepath.IsAbs(program) && !slices.Contains(programs, program) {
			programs = append(programs, program)
		}
	}
	return programs
}

// suitable remembers for a list of candidates which one has worked.
var suitable sync.Map

// launchAny starts the first interpreter that is new enough and has NumPy.
func launchAny(ctx context.Context) (*Process, error) {
	programs := candidates()
	key := strings.Join(programs, "\x00")
	if known, ok := suitable.Load(key); ok {
		programs = []string{known.(string)}
	}
	var tried strings.Builder
	for _, program := range programs {
		p, err := launch(ctx, program)
		if err == nil {
			suitable.Store(key, program)
			return p, nil
		}
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		fmt.Fprintf(&tried, "\n  %s: %v", program, err)
	}
	return nil, fmt.Errorf("it needs Python 3.10 or newer with numpy; install that as python3 on the PATH, or set %s to its path%s", variable, &tried)
}

func launch(ctx context.Context, program string) (*Process, error) {
	p := &Process{}
	if err := p.start(program); err != nil {
		p.release()
		return nil, err
	}
	defer context.AfterFunc(ctx, p.Kill)()
	if _, err := p.awaitReply(); err != nil {
		p.close()
		return nil, err
	}
	return p, nil
}

func (p *Process) start(program string) error {
	var theirRequests, theirReplies, theirLifeline *os.File
	var errs [4]error
	theirRequests, p.requests, errs[0] = blockingPipe()
	p.replies, theirReplies, errs[1] = blockingPipe()
	theirLifeline, p.lifeline, errs[2] = blockingPipe()
	p.memory.file, errs[3] = anonymousFile()
	defer theirRequests.Close()
	defer theirReplies.Close()
	defer theirLifeline.Close()
	if err := errors.Join(errs[:]...); err != nil {
		return err
	}
	sources := packageSources()
	room, err := p.Room(len(sources))
	if err != nil {
		return err
	}
	copy(room, sources)

	p.command = exec.Command(program, "-u", "-c", leaveFolder+bootstrap, strconv.Itoa(len(sources)))
	p.command.Env = append(slices.Clone(tuning), os.Environ()...)
	// Standard output may carry results or samples, so what a block prints must not go there.
	p.command.Stdout, p.command.Stderr = os.Stderr, os.Stderr
	p.command.ExtraFiles = []*os.File{theirRequests, theirReplies, p.memory.file, theirLifeline}
	ownGroup(p.command)
	return p.command.Start()
}
