package testbed

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/live/attach"
)

// filesOf returns the files that a node's blocks read, or those that they write. It leaves out devices and pipes.
func filesOf(n *Node, use graph.FileUse) []string {
	return slices.DeleteFunc(attach.Files(n.Graph, use), func(path string) bool {
		info, err := os.Stat(path)
		return err == nil && !info.Mode().IsRegular()
	})
}

// inputsOf returns what a node's process reads. It builds every node's graph, and so needs the files of all, except
// those that the job adds to the others.
func (t *Testbed) inputsOf(n *Node) []string {
	paths := slices.Concat(t.ownInputs, filesOf(n, graph.FileRead))
	for _, source := range t.Sources {
		if !source.Builtin {
			paths = append(paths, source.Name)
		}
	}
	return paths
}

// digest stands for the text of the testbed and all its flowgraphs.
func (t *Testbed) digest() string {
	var texts []string
	for _, source := range t.Sources {
		texts = append(texts, source.Text)
	}
	return fmt.Sprintf("%x", sha256.Sum256(fmt.Appendf(nil, "%q", slices.Compact(slices.Sorted(slices.Values(texts))))))
}

// absolute returns the absolute paths, each once.
func absolute(paths []string) (all []string) {
	for _, path := range paths {
		// Without a working folder, opening the file says what is wrong.
		if full, err := filepath.Abs(path); err == nil {
			path = full
		}
		all = append(all, path)
	}
	return slices.Compact(slices.Sorted(slices.Values(all)))
}

// mirror is how a station on another host sees the launcher's files: at their own paths, under a folder of its own.
type mirror struct {
	// WorkingFolder is the launcher's. All paths are absolute.
	WorkingFolder   string
	Inputs, Outputs []string
}

func (t *Testbed) mirrorFor(n *Node) (*mirror, error) {
	folder, err := os.Getwd()
	return &mirror{folder, absolute(t.inputsOf(n)), absolute(filesOf(n, graph.FileWrite))}, err
}

// enter makes the folders under root, and goes to the working folder.
func (m *mirror) enter(root string) error {
	folders := []string{m.WorkingFolder}
	for _, path := range slices.Concat(m.Inputs, m.Outputs) {
		folders = append(folders, filepath.Dir(path))
	}
	for _, folder := range folders {
		if err := os.MkdirAll(filepath.Join(root, folder), 0o700); err != nil {
			return err
		}
	}
	return os.Chdir(filepath.Join(root, m.WorkingFolder))
}

// moveInto makes the absolute paths of a job lead into a mirror.
func (j *Job) moveInto(root string) {
	move := func(path string) string {
		if filepath.IsAbs(path) {
			return filepath.Join(root, path)
		}
		return path
	}
	j.Testbed, j.Send, j.Receive = move(j.Testbed), move(j.Send), move(j.Receive)
	for i, request := range j.Recordings {
		port, path, _ := strings.Cut(request, "=")
		j.Recordings[i] = port + "=" + move(path)
	}
}

// checkWithin refuses a file outside the mirror. The host may have one at that path which is not the launcher's.
func (t *Testbed) checkWithin(root string) error {
	n := t.Nodes[0]
	t.ownInputs = nil
	for _, path := range absolute(slices.Concat(t.inputsOf(n), filesOf(n, graph.FileWrite))) {
		if !strings.HasPrefix(path, root+string(filepath.Separator)) {
			return fmt.Errorf("%s has an absolute path; %s", path, relativePathAdvice)
		}
	}
	return nil
}

const relativePathAdvice = "a station on another host gets only the files that its flowgraphs and settings name by relative paths"
