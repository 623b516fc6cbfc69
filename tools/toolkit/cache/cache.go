// Package cache keeps folders that are slow to make, such as toolkits and compiled objects, in the
// user's cache folder. A stamp file in each folder records the key that it was made with, and a file
// lock lets several test processes share the cache.
package cache

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"syscall"
)

// Folder returns the path of the named folder in the cache. Unless an earlier call with the same key has
// filled the folder successfully, it first empties the folder and calls fill. Several processes may call it at once.
func Folder(name, key string, fill func(dir string) error) (string, error) {
	dir, unlock, err := Lock(name)
	if err != nil {
		return "", err
	}
	defer unlock()

	stamp, digest := filepath.Join(dir, ".complete"), fmt.Sprintf("%x\n", sha256.Sum256([]byte(key)))
	if have, err := os.ReadFile(stamp); err == nil && string(have) == digest {
		return dir, nil
	}
	if err := os.RemoveAll(dir); err != nil {
		return "", err
	}
	if err := os.Mkdir(dir, 0o777); err != nil {
		return "", err
	}
	if err := fill(dir); err != nil {
		return "", err
	}
	return dir, os.WriteFile(stamp, []byte(digest), 0o666)
}

// Lock waits until no other caller, in any process, holds the name. It returns the name's path
// in the cache, whose parent folder then exists.
func Lock(name string) (path string, unlock func(), err error) {
	base, err := os.UserCacheDir()
	if err != nil {
		return "", nil, err
	}
	path = filepath.Join(base, "cudalink", name)
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return "", nil, err
	}
	lock, err := os.OpenFile(path+".lock", os.O_CREATE|os.O_RDWR, 0o666)
	if err != nil {
		return "", nil, err
	}
	if err := syscall.Flock(int(lock.Fd()), syscall.LOCK_EX); err != nil {
		lock.Close()
		return "", nil, fmt.Errorf("locking %s: %w", lock.Name(), err)
	}
	return path, func() { lock.Close() }, nil
}
