"""Keeps a debugger's symbols in step with the contract's lists. Every event just compares the two,
so it does not matter which notifications were missed, or came twice."""
import atexit
import os
import re
import shutil
import tempfile
from typing import NamedTuple, Optional

from . import contract, symbol_file
from .backend import Backend, printable, read_words
from .contract import Enclave, Image
from .elf import DAMAGE, Elf, loaded_build_id

CRASH_HOOK = "cloister_debug_crash_hook"
ABORT_HOOK = "cloister_debug_abort_hook"
MODULE_LOADED = "oe_debug_module_loaded_hook"
MODULE_UNLOADED = "oe_debug_module_unloaded_hook"
HOOKS = ("oe_debug_enclave_created_hook", "oe_debug_enclave_terminated_hook", MODULE_LOADED,
         MODULE_UNLOADED, CRASH_HOOK, ABORT_HOOK)
LARGEST_FILE = 4 << 30


class Loaded(NamedTuple):
    copy: str
    elf: Elf


class Session:
    def __init__(self, backend: Backend) -> None:
        self.backend = backend
        self.enclaves: list[Enclave] = []
        self.images: dict[Image, Optional[Loaded]] = {}
        self.unlisted: dict[int, Image] = {}  # modules of a runtime that only calls the hooks
        self.warnings: set[str] = set()
        self.lets_faults_by = False
        self.is_syncing = False
        self.folder = ""

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.add(message)
            self.backend.say(f"cloister: warning: {printable(message)}")

    def on_hook(self, name: str, argument: int) -> bool:
        """Returns whether the debugger should stop."""
        if name == ABORT_HOOK:
            self.backend.say("cloister: the enclave has aborted")
            return True
        if name == CRASH_HOOK:
            self.set_fault_policy(False)
            return False
        if name == MODULE_UNLOADED:
            self.unlisted.pop(argument, None)
        words = read_words(self.backend, argument, contract.MODULE_WORDS)
        if name == MODULE_LOADED and words and not words[7]:
            if image := next(contract.read_modules(self.backend, argument, self.warn), None):
                self.unlisted[argument] = image
        self.sync()
        return False

    def sync(self) -> None:
        if self.is_syncing:
            return
        self.is_syncing = True
        try:
            self.enclaves = contract.read_enclaves(self.backend, self.warn)
            self.match([*(image for enclave in self.enclaves
                          for image in (enclave.image, *enclave.modules)),
                        *self.unlisted.values()])
        finally:
            self.is_syncing = False

    def forget(self) -> None:
        """The process has gone."""
        self.enclaves, self.unlisted = [], {}
        self.warnings.clear()
        self.match([])

    def match(self, wanted: list[Image]) -> None:
        for image in self.images.keys() - set(wanted):
            if loaded := self.images.pop(image):
                self.backend.remove_symbols(loaded.copy)
                shutil.rmtree(os.path.dirname(loaded.copy), ignore_errors=True)
        for image in wanted:
            if image not in self.images:
                self.images[image] = self.load(image)
        # The simulator's host calls CRASH_HOOK before a fault that is a real crash.
        self.set_fault_policy(any(enclave.image.extra for enclave in self.enclaves))

    def set_fault_policy(self, lets_faults_by: bool) -> None:
        if lets_faults_by != self.lets_faults_by:
            self.lets_faults_by = lets_faults_by
            self.backend.let_faults_by(lets_faults_by)

    def hosts_copy(self, enclave_record: int, file_id: int) -> Optional[bytes]:
        known = contract.read_known_files(self.backend, enclave_record).get(file_id)
        if not known or known.size > LARGEST_FILE:
            return None
        return self.backend.read(known.address, known.size)

    def read_image(self, image: Image) -> Elf:
        """From its path if that is still the file that was loaded, or else from the host."""
        running = loaded_build_id(lambda offset, size: self.backend.read(image.base + offset, size))
        data = symbol_file.read_file(image.path)
        try:
            if data is None:
                raise ValueError("it is missing or cannot be read")
            elf = Elf(data)
            if running and elf.build_id != running:
                raise ValueError("it is not the file that was loaded: the build IDs differ")
            return elf
        except DAMAGE:
            data = self.hosts_copy(image.enclave, image.extra.id) if image.extra else None
            if not data:
                raise
            return Elf(data)

    def new_path(self, original: str) -> str:
        """Has nothing in it that a debugger's command line could take for anything else."""
        if not self.folder:
            is_plain = re.fullmatch(r"[\w/.+-]+", tempfile.gettempdir(), re.A)
            self.folder = tempfile.mkdtemp(prefix="cloister-", dir=None if is_plain else "/tmp")
            atexit.register(self.close)
        name = re.sub(r"[^\w.+-]|^\.*$", "_", os.path.basename(original), flags=re.A)
        return os.path.join(tempfile.mkdtemp(dir=self.folder), name[:200])

    def close(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)

    def load(self, image: Image) -> Optional[Loaded]:
        try:
            elf = symbol_file.prepare(self.read_image(image), image.path, image.extra,
                                      self.backend.debug_folders(), self.backend.merges_cold_parts)
            copy = self.new_path(image.path)
            with open(copy, "wb") as file:
                file.write(elf.data)
            if os.path.isfile(package := os.path.abspath(f"{image.path}.dwp")):
                os.symlink(package, f"{copy}.dwp")
            self.backend.add_symbols(copy, image.base)
            return Loaded(copy, elf)
        except (OSError, *DAMAGE) as error:
            self.warn(f"no symbols for {image.path}: {error}")
            return None

    def exported_words(self, enclave: Enclave, name: bytes, count: int
                       ) -> Optional[tuple[int, ...]]:
        loaded = self.images.get(enclave.image)
        offset = loaded.elf.address_of(name) if loaded else None
        return read_words(self.backend, enclave.image.base + offset, count) if offset else None
