<EnclaveConfiguration>
  <HeapMaxSize>0x100000</HeapMaxSize>
  <StackMaxSize>0x40000</StackMaxSize>
  <TCSNum>1</TCSNum>
</EnclaveConfiguration>
