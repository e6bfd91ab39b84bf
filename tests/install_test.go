//go:build cgo && linux

package tests

import (
	"os/exec"
	"path/filepath"
	"testing"
)

// shell runs a script that stops at its first failure. $COOPWAVE is the repository, and nothing is downloaded.
func (w workspace) shell(script string) {
	w.t.Helper()
	repository, _ := filepath.Abs("..")
	command := w.command("bash", "-euxo", "pipefail", "-c", "PATH="+filepath.Dir(binary)+":$PATH\n"+script)
	command.Env = append(command.Environ(), "COOPWAVE="+repository, "GOPROXY=off")
	if output, err := command.CombinedOutput(); err != nil {
		w.t.Fatalf("%v\n%s", err, output)
	}
}

// mainJob is make demo in an empty folder, with the program that $program names.
const mainJob = `
	mkdir empty && cd empty
	echo "a file to send" >README.md
	"$COOPWAVE/scripts/demo" "$program" out
	test -s out/df_alamouti.png
	"$program" testbed live_df_alamouti --in-process --set bits=1e4
	cd .. && rm -r empty
`

func TestInstalledProgramsDoTheMainJob(t *testing.T) {
	t.Parallel()
	if _, err := exec.LookPath("dpkg-shlibdeps"); err != nil || testing.Short() {
		t.Skip("builds packages, with Debian's dpkg-dev")
	}
	newWorkspace(t).shell(`
		"$COOPWAVE/scripts/dist" dist
		depends=$(dpkg-deb --field dist/*.deb Depends)
		[[ $depends == *libczmq4* && $depends == *libsoapysdr0.8* && $depends == *libzmq5* ]]
		dpkg-deb --extract dist/*.deb root
		source root/usr/share/bash-completion/completions/coopwave
		complete -p coopwave
		test -s root/usr/share/doc/coopwave/licences/gonum.org/v1/gonum/LICENSE
		PYTHONPATH=root/usr/lib/python3/dist-packages COOPWAVE_PROGRAM=root/usr/bin/coopwave /usr/bin/python3 -c \
			'import coopwave; coopwave.run("root/usr/share/doc/coopwave/examples/python_relay.json", {"bits": 1e4})'
		program=$PWD/root/usr/bin/coopwave` + mainJob + `
		mkdir static && tar -C static --strip-components=1 -xf dist/*.tar.gz
		program=$PWD/static/bin/coopwave
		if ldd "$program"; then exit 1; fi
		"$program" draw link >link.svg
		[[ $("$program" run link --tap hop=ipc://tap 2>&1 || true) == *CGO_ENABLED=1* ]]` + mainJob)
}

func TestProgramFromACloneDoesTheMainJob(t *testing.T) {
	t.Parallel()
	if exec.Command("git", "rev-parse", "HEAD").Run() != nil || testing.Short() {
		t.Skip("clones the repository, and builds its last commit")
	}
	newWorkspace(t).shell(`
		git clone --quiet "file://$COOPWAVE" clone
		GOBIN=$PWD/bin go install -C clone ./cmd/coopwave
		rm -rf clone
		program=$PWD/bin/coopwave` + mainJob)
}
