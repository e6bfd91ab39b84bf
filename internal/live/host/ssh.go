// Package host connects a launcher to a process on this or another host, over that process's standard input and
// output. Orders, files and the virtual air all share this one connection, so no port is opened.
package host

import (
	"cmp"
	"fmt"
	"os"
	"regexp"
	"strings"
	"unicode"
)

// sshVariable names the environment variable that may hold another ssh command, with options.
const sshVariable = "COOPWAVE_SSH"

// DefaultProgram is looked for on the host's PATH.
const DefaultProgram = "coopwave"

// A destination may be put into a ProxyCommand, which a shell runs. So it has none of a shell's special characters.
var destination = regexp.MustCompile(`^\w[\w.@:%+/-]*$`)

// CheckHost reports what is wrong with a destination for ssh.
func CheckHost(host string) error {
	if !destination.MatchString(host) {
		return fmt.Errorf("%q cannot name a host; write it as for ssh, such as lab1, pi@10.0.0.7 or ssh://pi@lab1:2222, and put options into ~/.ssh/config", host)
	}
	return nil
}

// CheckProgram refuses a path that not every login shell reads the same way in single quotes.
func CheckProgram(program string) error {
	if strings.HasPrefix(program, "-") || strings.ContainsAny(program, `\!`) || strings.ContainsFunc(program, unicode.IsControl) {
		return fmt.Errorf(`%q cannot name a program; give a path without \, ! and control characters, such as bin/coopwave`, program)
	}
	return nil
}

// Command returns the command line that runs a program on a host. Both have passed their checks.
func Command(host, program string, arguments ...string) []string {
	command := strings.Fields(cmp.Or(strings.TrimSpace(os.Getenv(sshVariable)), "ssh"))
	// Several stations start at once, so none can ask for a password. The user's own forwardings would collide.
	command = append(command, "-T")
	for _, option := range []string{"BatchMode=yes", "ConnectTimeout=15", "ClearAllForwardings=yes", "RemoteCommand=none"} {
		command = append(command, "-o", option)
	}
	// A login begins in the home folder.
	if rest, inHome := strings.CutPrefix(program, "~/"); inHome {
		program = "./" + rest
	}
	line := quote(program)
	for _, argument := range arguments {
		line += " " + quote(argument)
	}
	// The shell stays, to turn a signal into an exit status. ssh would report one as it does a lost connection.
	return append(command, "--", host, line+"; exit")
}

func quote(word string) string { return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'" }
