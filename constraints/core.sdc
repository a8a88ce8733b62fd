# Timing constraints for {{ name }} as the top level, or out of context.
# Inside a larger design, that design's own clock constraint is all the core needs:
# it has one clock, no false or multicycle path, and no path from an input to an output.
create_clock -name aclk -period {{ period }} [get_ports aclk]

# The logic around the core may use {{ budget }} ns of each period.
set_input_delay -clock aclk {{ budget }} [get_ports {{ '{' }}{{ inputs }}{{ '}' }}]
set_output_delay -clock aclk {{ budget }} [all_outputs]
