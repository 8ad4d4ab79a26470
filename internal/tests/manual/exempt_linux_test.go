package manual

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// exempt lists the commands that are not run, with what is checked in their place.
var exempt = []struct {
	command, reason string
	check           func(dir string, args []string) error
}{
	{`go test`, "the tests run anyway, and benchmarks take minutes", testsExist},
	{`scripts/(test|guest)`, "scripts/test is what runs this test, and it boots the guest", scriptKnows},
	{`scripts/(reproduce|bench|fuzz)`, "it takes many minutes", scriptKnows},
	{`scripts/(provision|check-vm)`, "it changes the machine", scriptKnows},
	{`(dpkg|install)`, "it changes the machine; TestPackages unpacks the same files", filesExist},
	{`vagrant`, "it needs a hypervisor", nil},
	{`wireshark`, "it needs a display; tshark reads the same files", filesExist},
}

// exemption says why a command is not run, if it is not, and what its check found.
func exemption(dir string, args []string) (reason string, err error) {
	for _, e := range exempt {
		if regexp.MustCompile(`^` + e.command + `( |$)`).MatchString(strings.Join(args, " ")) {
			if e.check != nil {
				err = e.check(dir, args)
			}
			return e.reason, err
		}
	}
	return "", nil
}

// filesExist checks the arguments that are relative paths.
func filesExist(dir string, args []string) error {
	for _, arg := range args {
		if arg = arg[strings.Index(arg, ":")+1:]; strings.Contains(arg, "/") && !filepath.IsAbs(arg) {
			if _, err := os.Stat(filepath.Join(dir, arg)); err != nil {
				return err
			}
		}
	}
	return nil
}

func readAll(patterns ...string) (text string) {
	for _, pattern := range patterns {
		for _, file := range must(filepath.Glob(filepath.Join(clone, pattern))) {
			text += string(must(os.ReadFile(file)))
		}
	}
	return text
}

// scriptKnows checks that the script can be run, and that its source names each flag.
func scriptKnows(dir string, args []string) error {
	if info, err := os.Stat(filepath.Join(clone, args[0])); err != nil || info.Mode()&0o111 == 0 {
		return fmt.Errorf("%s is no program", args[0])
	}
	if args[0] == "scripts/guest" && len(args) > 1 {
		if args[1] == "--test" {
			return testsExist(dir, args[2:])
		}
		if args[1] != "ARGS..." {
			return parses(args[1:])
		}
	}
	source := readAll(args[0], "scripts/internal/"+filepath.Base(args[0])+"/*.go")
	for _, arg := range args[1:] {
		flag, _, _ := strings.Cut(arg, "=")
		if name := strings.TrimLeft(flag, "-"); name != flag && !strings.Contains(source, flag) && !strings.Contains(source, `"`+name+`"`) {
			return fmt.Errorf("%s has no flag %s", args[0], flag)
		}
	}
	return nil
}

// testsExist checks that the packages have tests, and that -run and -bench each find one.
func testsExist(_ string, args []string) error {
	var source string
	for _, arg := range args {
		if strings.HasPrefix(arg, "./") && !strings.HasSuffix(arg, "...") {
			tests := readAll(arg + "/*_test.go")
			if tests == "" {
				return fmt.Errorf("%s has no tests", arg)
			}
			source += tests
		}
	}
	for flag, kind := range map[string]string{"-run": "Test", "-test.run": "Test", "-bench": "Benchmark"} {
		i := slices.Index(args, flag) + 1
		if source == "" || i == 0 || i == len(args) || args[i] == "^$" {
			continue
		}
		top, _, _ := strings.Cut(args[i], "/")
		pattern := regexp.MustCompile(top)
		if !slices.ContainsFunc(regexp.MustCompile(`func (`+kind+`\w+)`).FindAllStringSubmatch(source, -1), func(m []string) bool { return pattern.MatchString(m[1]) }) {
			return fmt.Errorf("%s %s finds nothing", flag, args[i])
		}
	}
	return nil
}

// parses checks the names of a peerbed command and its flags, and runs nothing.
func parses(args []string) error {
	i := slices.IndexFunc(args, func(arg string) bool { return strings.HasPrefix(arg, "-") })
	if i < 0 {
		i = len(args)
	}
	if len(args) > 0 && args[0] == "exec" {
		i = 1 // it reads no flag after its folder
	}
	out, err := sh(home, `peerbed "$@"`, slices.Insert(slices.Clone(args), i, "--help")...)
	if err != nil && strings.Contains(out, "flag needs an argument") {
		return nil // the text names a flag without a value
	}
	return err
}
