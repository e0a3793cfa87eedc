"""Keeps a debugger's symbols in step with the contract's lists. Every event just compares the two,
so it does not matter which notifications were missed, or came twice."""
import atexit
import contextlib
import os
import re
import shutil
import tempfile
from dataclasses import replace
from typing import NamedTuple, Optional

from . import contract, hardware, intel, symbol_file, tcs
from .backend import Backend, printable, read_words
from .contract import Enclave, Image
from .elf import DAMAGE, STT_TLS, Elf, loaded_build_id

CRASH_HOOK = "cloister_debug_crash_hook"
ABORT_HOOK = "cloister_debug_abort_hook"
MODULE_LOADED = "oe_debug_module_loaded_hook"
MODULE_UNLOADED = "oe_debug_module_unloaded_hook"
HOOKS = ("oe_debug_enclave_created_hook", "oe_debug_enclave_terminated_hook", MODULE_LOADED,
         MODULE_UNLOADED, CRASH_HOOK, ABORT_HOOK, intel.ARRIVING, intel.LEAVING)
# The SDK has no hook for an abort. The first calls the second, which the SDK also calls directly.
SDK_ABORTS = ("oe_abort", "oe_abort_with_td")
INTEL_ABORT = "abort"
ABORTED = "cloister: the enclave has aborted"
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
        self.announced: dict[int, bool] = {}  # to the hooks of Intel's SDK
        self.aborted: set[Image] = set()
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
            self.backend.say(ABORTED)
            return True
        if name == CRASH_HOOK:
            self.set_fault_policy(False)
            return False
        if name in (intel.ARRIVING, intel.LEAVING):
            self.announced[argument] = name == intel.ARRIVING
        if name == MODULE_UNLOADED:
            self.unlisted.pop(argument, None)
        words = read_words(self.backend, argument, contract.MODULE_WORDS)
        if name == MODULE_LOADED and words and not words[7]:
            if image := next(contract.read_modules(self.backend, argument, self.warn), None):
                self.unlisted[argument] = image
        self.sync()
        return False

    def on_abort(self, pc: int) -> bool:
        """Returns whether the debugger should stop, which it does once for each enclave."""
        image = next((enclave.image for enclave in self.enclaves
                      if 0 <= pc - enclave.image.base < enclave.image.size), None)
        if not image or image.extra or image in self.aborted:
            return False
        self.aborted.add(image)
        self.backend.say(ABORTED)
        return True

    def sync(self) -> None:
        if self.is_syncing:
            return
        self.is_syncing = True
        try:
            intels = intel.read_enclaves(self.backend, self.announced, self.warn)
            self.enclaves = contract.read_enclaves(self.backend, self.warn) + intels
            self.match([*(image for enclave in self.enclaves
                          for image in (enclave.image, *enclave.modules)),
                        *self.unlisted.values()])
            for enclave in intels:
                words = self.exported_words(enclave, b"g_global_data", 2)
                enclave.image = replace(enclave.image, size=words[1] if words else 0)
        finally:
            self.is_syncing = False

    def forget(self) -> None:
        """The process has gone."""
        self.enclaves, self.unlisted, self.announced = [], {}, {}
        self.warnings.clear()
        self.match([])

    def match(self, wanted: list[Image]) -> None:
        for image in self.images.keys() - set(wanted):
            self.aborted.discard(image)
            if loaded := self.images.pop(image):
                self.backend.remove_symbols(loaded.copy)
                shutil.rmtree(os.path.dirname(loaded.copy), ignore_errors=True)
        foreign = {enclave.image: enclave for enclave in self.enclaves if not enclave.image.extra}
        for image in wanted:
            if image in self.images:
                continue
            if image in foreign:
                self.adopt(foreign[image])
            else:
                self.images[image] = self.load(image, image.extra)
        # The simulator's host calls CRASH_HOOK before a fault that is a real crash.
        self.set_fault_policy(any(enclave.image.extra for enclave in self.enclaves))

    def adopt(self, enclave: Enclave) -> None:
        """Takes on an enclave that is not the simulator's."""
        is_sgx_gdbs = bool(enclave.listed_tcs) and self.backend.has_intels_plugin()
        loaded = self.load(enclave.image, tcs.read_threads(self.backend, enclave), not is_sgx_gdbs)
        self.images[enclave.image] = loaded
        with contextlib.suppress(*DAMAGE):
            for symbol in loaded.elf.symbols() if loaded else ():
                name = symbol.name.decode(errors="replace")
                if name in SDK_ABORTS or (name == INTEL_ABORT and enclave.listed_tcs):
                    self.backend.watch_for_abort(name)
                elif symbol.type == STT_TLS and re.fullmatch(r"\w+", name, re.A):
                    self.backend.prefer_definition(name)
        if not (enclave.flags & contract.SIMULATED or self.backend.is_core() or is_sgx_gdbs):
            hardware.enable_debugging(self.backend, enclave, self.warn)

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

    def load(self, image: Image, layout: symbol_file.Layout, adds_symbols: bool = True
             ) -> Optional[Loaded]:
        try:
            elf = symbol_file.prepare(self.read_image(image), image.path, layout,
                                      self.backend.debug_folders(), self.backend.merges_cold_parts)
            copy = self.new_path(image.path)
            with open(copy, "wb") as file:
                file.write(elf.data if image.extra
                           else symbol_file.without_thread_local_symbols(elf))
            if os.path.isfile(package := os.path.abspath(f"{image.path}.dwp")):
                os.symlink(package, f"{copy}.dwp")
            if adds_symbols:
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
