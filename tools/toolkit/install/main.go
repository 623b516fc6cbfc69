// Install puts toolkits in the user's cache folder, and prints the root of each. It also installs the Debian
// packages that they need, and those of the programs that -programs names. It first says what is missing, and installs only that.
//
//	go run ./tools/toolkit/install 13.0 nvshmem
//	go run ./tools/toolkit/install all
//	go run ./tools/toolkit/install -programs "ld.lld dot" 13.0
package main

import (
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync"

	"github.com/cudalink/cudalink/tools/toolkit"
)

func main() {
	log.SetFlags(0)
	programs := flag.String("programs", "", "the system's `programs` to install as well, separated by spaces")
	flag.Usage = func() {
		log.Printf("usage: install [-programs LIST] NAME...\nnames: all %s", strings.Join(toolkit.Names(), " "))
		flag.PrintDefaults()
	}
	flag.Parse()
	names := flag.Args()
	if len(names) == 0 {
		flag.Usage()
		os.Exit(2)
	}
	if slices.Contains(names, "all") {
		names = toolkit.Names()
	}
	if err := run(names, strings.Fields(*programs)); err != nil {
		log.Fatal(err)
	}
}

func run(names, programs []string) error {
	plan, err := toolkit.Missing(names, programs)
	if err != nil {
		return err
	}
	fmt.Fprint(os.Stderr, plan)
	if err := install(plan); err != nil {
		return err
	}
	for _, name := range names {
		root, err := toolkit.Find(name)
		if err != nil {
			return err
		}
		fmt.Println(root)
	}
	return nil
}

// install runs apt-get once, and downloads the toolkits meanwhile. A toolkit that needs one of the packages waits for apt-get.
func install(plan toolkit.Plan) error {
	packages := sync.OnceValue(func() error { return installPackages(plan.Packages) })
	errs := make([]error, len(plan.Toolkits))
	var downloads sync.WaitGroup
	for i, name := range plan.Toolkits {
		downloads.Go(func() {
			if own, _ := toolkit.Missing([]string{name}, nil); own.Packages != nil && packages() != nil {
				return
			}
			_, errs[i] = toolkit.Install(name)
		})
	}
	err := packages()
	downloads.Wait()
	return errors.Join(append(errs, err)...)
}

// debianInstaller is a path from the root of the repository.
const debianInstaller = "tools/debian/install"

func installPackages(packages []string) error {
	if len(packages) == 0 {
		return nil
	}
	cmd := exec.Command(debianInstaller, packages...)
	cmd.Stdout, cmd.Stderr = os.Stderr, os.Stderr
	if err := cmd.Run(); errors.Is(err, os.ErrNotExist) {
		return fmt.Errorf("%w; run this command in the root of the repository", err)
	} else if err != nil {
		return fmt.Errorf("%s: %w", cmd, err)
	}
	return nil
}
